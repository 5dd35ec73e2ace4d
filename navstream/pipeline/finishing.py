"""From the chosen frames to the files of a store."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from navstream.baselines.contest import Contest
from navstream.baselines.registry import measure_baselines
from navstream.coding.coder import Coder
from navstream.coding.direct import DirectCoder
from navstream.coding.matching import counted_frames, mean_psnr
from navstream.coding.measured import Measured
from navstream.navigation.switches_csv import format_navigation
from navstream.optimize import Policy
from navstream.pipeline.planning import Choice, Planner
from navstream.pipeline.preparation import Prepared
from navstream.rates.structure_json import structure_to_json
from navstream.rates.survey import Survey
from navstream.rates.table import RateTable
from navstream.rates.table_csv import format_rates
from navstream.store.manifest import Manifest
from navstream.store.names import NAVIGATION, RATES, STRUCTURE
from navstream.store.replay import replay
from navstream.store.results import (
    FRAME_LIST,
    RESULTS,
    Results,
    TraceResults,
    format_frame_list,
    format_results,
)
from navstream.store.writer import describe_frames
from navstream.structure import Frame


def table_files(prepared: Prepared, table: RateTable) -> dict[str, bytes]:
    files = {RATES: format_rates(table), NAVIGATION: format_navigation(prepared.navigation)}
    return files | prepared.scene.side_files()


def result_files(manifest: Manifest, choice: Choice, results: Results) -> dict[str, bytes]:
    return {
        STRUCTURE: (json.dumps(structure_to_json(choice.structure)) + "\n").encode(),
        FRAME_LIST: format_frame_list(choice.frames, manifest.frames),
        RESULTS: format_results(results),
    }


def make_manifest(planner: Planner, coder: Coder, choice: Choice, given: bool) -> Manifest:
    settings, prepared = planner.settings, planner.prepared
    recorded: dict[str, Any] = {
        "mode": settings.mode,
        "qp": coder.qp,
        "psnr": settings.psnr,
        "intra_qp": coder.intra_qp,
        "encoder": settings.encoder,
        "prediction": coder.scheme.prediction,
        "lambda": settings.storage_price,
        "strategy": None if given else settings.strategy,
        "measure": settings.measure,
        "weights": settings.weights,
    }
    if settings.mode == "direct" and coder.scheme.prediction == "geometric":
        recorded["field_of_view"], recorded["turn"] = prepared.scene.window_degrees
    # A player follows the policy that is best for real viewers, whichever weights chose the structure.
    model = replace(prepared.model, weights="exact")
    stored = describe_frames(choice.frames, coder.scheme.codec)
    return Manifest(recorded, planner.bench.encoder_version, coder.scheme, model, prepared.navigation, stored)


def measure_results(
    name: str, planner: Planner, survey: Survey, choice: Choice, manifest: Manifest
) -> Results:
    prepared, coder, cost = planner.prepared, survey.coder, choice.cost
    shown = _worst_frames(choice.frames, coder)
    seen = counted_frames(shown)
    shortfall = None
    if isinstance(coder, DirectCoder):
        shortfall = max(coder.wanted_psnr(picture) - frame.psnr for picture, frame in seen.items())
    contest = Contest(coder, prepared.navigation, prepared.model, shown, planner.settings.baselines)
    predicting = {
        frame.reference for frame in choice.frames if frame.kind == "P" and not coder.scheme.is_inner(frame)
    }
    fit = survey.fit_error()
    return Results(
        name=name,
        kind=prepared.scene.kind,
        mode=coder.scheme.mode,
        qp=coder.qp,
        intra_qp=coder.intra_qp,
        storage_price=planner.settings.storage_price,
        units=len(coder.layout.units),
        landmarks=tuple(unit for unit in coder.layout.units if unit in predicting & choice.structure.intra),
        storage_bits=cost.storage_bits,
        merge_bits=cost.merge_bits,
        transmission_bits=cost.transmission_bits,
        start_bits=cost.start_bits,
        psnr=mean_psnr(seen.values()),
        worst_psnr=min(frame.psnr for frame in seen.values()),
        picture_psnr=sum(frame.picture_psnr for frame in seen.values()) / len(seen),
        worst_shortfall_db=shortfall,
        fit_error=fit.share,
        fit_pairs=fit.pairs,
        baselines=measure_baselines(contest),
        traces=_replay_traces(prepared, manifest),
    )


def _worst_frames(frames: Mapping[Frame, Measured], coder: Coder) -> dict[str, Measured]:
    ranked = sorted((f for f in frames if frames[f].result), key=lambda frame: -frames[frame].psnr)
    worst = {frame.picture: frames[frame] for frame in ranked}
    return {picture: worst[picture] for picture in coder.layout.positions if picture in worst}


def _replay_traces(prepared: Prepared, manifest: Manifest) -> TraceResults | None:
    if (fit := prepared.trace_fit) is None:
        return None
    policy = Policy(manifest.table(), manifest.navigation, manifest.structure(), manifest.model)
    replayed = replay(
        policy, fit.paths, {frame: 8 * stored.bytes for frame, stored in manifest.frames.items()}
    )
    return TraceResults(
        fit.viewers, fit.switches, fit.held_out_bits_per_switch, fit.default_bits_per_switch, *replayed
    )
