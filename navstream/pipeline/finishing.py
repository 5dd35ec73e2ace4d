"""From the encoded frames to the files and pages of a store."""

import json
import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from navstream.compare.baselines import measure_baselines
from navstream.compare.comparison import Comparison
from navstream.compare.curves import default_requests, trace_curves
from navstream.compare.shown import mean_vmaf
from navstream.compare.source_quality import random_access, source_figures
from navstream.compare.traffic import Viewers
from navstream.errors import InputError
from navstream.io.files import OutputFolder, sha256
from navstream.jobs.cache import key_of
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.modes.aims import is_sampled
from navstream.modes.measured import as_shown, counted_frames, mean_psnr
from navstream.modes.planner import Encoded, Job
from navstream.modes.qp_search import HIGHEST_QP
from navstream.navigation.switches_csv import format_navigation
from navstream.pipeline.preparation import Prepared
from navstream.pipeline.settings import Settings
from navstream.playback.client import Client, replay
from navstream.rates.made_with import MadeWith
from navstream.rates.structure import Frame, structure_to_json
from navstream.rates.tables import Table, format_rates
from navstream.report.index import PAGE, PLOTS, index_files
from navstream.report.samples import sample_sources
from navstream.report.side_file import SIDE_FILE, PageInputs, format_page_inputs
from navstream.store.manifest import Details, Manifest
from navstream.store.names import NAVIGATION, RATES, STRUCTURE
from navstream.store.records import StoreRecords, read_records
from navstream.store.results import (
    FRAME_LIST,
    RESULTS,
    ListedFrame,
    Results,
    TraceResults,
    format_frame_list,
    format_results,
)
from navstream.viewer.wire import expected_wire

log = logging.getLogger(__name__)

PSNR_TOLERANCE_DB = 0.5


def table_files(prepared: Prepared, table: Table, made_with: MadeWith) -> dict[str, bytes]:
    rates = format_rates(replace(table, made_with=made_with))
    files = {RATES: rates, NAVIGATION: format_navigation(prepared.navigation)}
    return files | prepared.scene.side_files()


def result_files(manifest: Manifest, encoded: Encoded, results: Results) -> dict[str, bytes]:
    structure = replace(encoded.structure, made_with=results.made_with)
    return {
        STRUCTURE: (json.dumps(structure_to_json(structure)) + "\n").encode(),
        FRAME_LIST: format_frame_list(
            {frame: _listed(encoded, frame) for frame in encoded.frames}, manifest.frames
        ),
        RESULTS: format_results(results),
    }


def _listed(encoded: Encoded, frame: Frame) -> ListedFrame:
    """A P-frame that is merged is listed with the quality that its M-frame gives."""
    qp, shown = encoded.frames[frame].qp, as_shown(encoded.frames, frame)
    return ListedFrame(qp, None, None) if shown.blank else ListedFrame(qp, shown.psnr, shown.picture_psnr)


def store_details(job: Job, settings: Settings, encoded: Encoded, given: bool) -> Details:
    recorded: dict[str, Any] = {
        "mode": settings.mode,
        "qp": encoded.rates.qp,
        "psnr": settings.psnr,
        "intra_qp": encoded.intra_qp,
        "encoder": job.context.installed.name,
        "prediction": encoded.graph.scheme.prediction,
        "lambda": settings.storage_price,
        "strategy": None if given else settings.strategy,
        "measure": settings.measure,
        "weights": settings.weights,
        **encoded.notes,
    }
    if framing := job.context.scene.framing:
        recorded["framing"] = json.loads(json.dumps(vars(framing)))  # with lists, as it is read back
    # A player follows the policy that is best for real viewers, whichever weights chose the structure.
    model = replace(job.model, weights="exact")
    return Details(recorded, job.context.encoder_version, model, job.navigation)


def measure_results(
    name: str,
    job: Job,
    settings: Settings,
    prepared: Prepared,
    encoded: Encoded,
    manifest: Manifest,
    manifest_bytes: int,
) -> Results:
    rates, seen = encoded.rates, counted_frames(encoded.shown)
    recorded = prepared.trace_fit.paths if prepared.trace_fit else ()
    viewers, client = Viewers(job.navigation, job.model, recorded), manifest.client()
    for_paper = settings.baselines or settings.frame_qps is not None
    comparison = Comparison(job, encoded, viewers, settings.baselines, for_paper)
    largest_switch, received = viewers.of_client(client, manifest.bits_of)
    _, psnr_u, psnr_v = comparison.mean({name: frame.psnrs for name, frame in encoded.shown.items()})
    wire = expected_wire(manifest, job.model, manifest_bytes)
    return Results(
        name=name,
        kind=prepared.scene.kind,
        mode=settings.mode,
        qp=rates.qp,
        intra_qp=encoded.intra_qp,
        storage_price=settings.storage_price,
        units=len(manifest.layout.units),
        landmarks=encoded.landmarks,
        **{key: bits for key, bits in vars(encoded.cost).items() if key.endswith("_bits")},
        psnr=mean_psnr(seen.values()),
        worst_psnr=min(frame.psnr for frame in seen.values()),
        picture_psnr=sum(frame.picture_psnr for frame in seen.values()) / len(seen),
        worst_shortfall_db=encoded.worst_shortfall_db,
        worst_shortfall_estimated=encoded.worst_shortfall_db is not None and is_sampled(job),
        fit_error=rates.fit_error.share,
        fit_pairs=rates.fit_error.pairs,
        baselines=() if settings.no_baselines else measure_baselines(comparison),
        traces=_replay_traces(prepared, client, manifest),
        encoder=job.context.installed.description,
        scene_id=key_of(
            prepared.scene.identity, sha256(format_navigation(job.navigation)), job.model.weights
        )[:16],
        psnr_u=psnr_u,
        psnr_v=psnr_v,
        vmaf=mean_vmaf(job, encoded) if settings.vmaf else None,
        manifest_bits=8 * manifest_bytes,
        largest_switch_bits=largest_switch,
        received_bits=received,
        switches=viewers.marks,
        standard_error=encoded.cost.standard_error,
        levels_bits=sum(manifest.bits[Frame("I", name)] for name in manifest.layout.level_tiles),
        wire_bits=wire.bits if wire else None,
        requests=wire.requests if wire else None,
        source_id=prepared.scene.source_identity[:16],
        source_pixels=prepared.scene.source_pixels,
        bpp=bits_per_pixel(job, encoded, manifest_bytes),
        random_access=random_access(encoded),
        merge_share=_merge_share(viewers, client, manifest) if encoded.cost.merge_bits else None,
        notes=(*prepared.notes, *encoded.warnings, *comparison.notes),
    )


def bits_per_pixel(job: Job, encoded: Encoded, manifest_bytes: int) -> float:
    bits = sum(frame.bits for frame in encoded.frames.values()) + 8 * manifest_bytes
    return bits / job.context.scene.source_pixels


def with_source_figures(results: Results, job: Job, prepared: Prepared, encoded: Encoded) -> Results:
    """For a panorama they take much memory, and say little unless it is deep."""
    scene = prepared.scene
    is_deep = scene.format != USUAL_FORMAT or any(AGAINST_THE_REDUCED in note for note in prepared.notes)
    figures: dict[str, Any] = source_figures(job, encoded) if is_deep or not scene.layout.is_panorama else {}
    return replace(results, **figures)


def _merge_share(viewers: Viewers, client: Client, manifest: Manifest) -> float:
    def merge_bits(frames: Sequence[Frame]) -> int:
        return sum(manifest.bits[file] for file in manifest.graph.files(frames) if file.kind == "M")

    return viewers.mean_visit(client, merge_bits) / viewers.mean_visit(client, manifest.bits_of)


def warn_of_missed_psnr(name: str, settings: Settings, psnr: float, qp: int, subject: str) -> list[str]:
    """Warn if --psnr is missed by much. Returns the warnings."""
    if settings.psnr is None or abs(psnr - settings.psnr) <= PSNR_TOLERANCE_DB:
        return []
    cause = "no QP is coarser" if qp == HIGHEST_QP else "the quality could not be steered nearer"
    note = f"--psnr {settings.psnr:g} is missed: {subject} {psnr:.1f} dB, and {cause}"
    log.warning("%s: %s", name, note)
    return [note]


def _replay_traces(prepared: Prepared, client: Client, manifest: Manifest) -> TraceResults | None:
    if (fit := prepared.trace_fit) is None:
        return None
    replayed = replay(client, fit.paths, manifest.bits_of)
    return TraceResults(
        fit.viewers, fit.switches, fit.held_out_bits_per_switch, fit.default_bits_per_switch, *replayed
    )


def remove_pages(folder: OutputFolder) -> None:
    """Remove the pages and exported plots of a store that has been replaced."""
    folder.remove(name for name in folder.names if name in (PAGE, SIDE_FILE) or name.startswith(f"{PLOTS}/"))


def report_item(folder: OutputFolder, job: Job, encoded: Encoded) -> None:
    """Write a finished store's page. It is made from the store's files, as by `navstream report`."""
    runner, records = job.runner, read_records(folder.path, encoded.rates.table)
    parts: list[Any] = runner.together(
        [
            partial(sample_sources, job, encoded),
            partial(trace_curves, records, default_requests(records), runner),
        ]
    )
    inputs = replace(parts[0], curves=parts[1])
    page = runner.compute(partial(_page, records, inputs))
    _write_unless_foreign(folder, {SIDE_FILE: format_page_inputs(inputs, records.digest), PAGE: page})


def _page(records: StoreRecords, inputs: PageInputs) -> bytes:
    from navstream.report.page import format_page  # only the process that draws should load matplotlib

    return format_page(records, inputs, has_index=True)


def report_batch(folder: OutputFolder) -> None:
    """Write the output folder's index, once `summary.csv` is there."""
    _write_unless_foreign(folder, index_files(folder.path))


def _write_unless_foreign(folder: OutputFolder, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        try:
            folder.write({name: data})
        except InputError:
            log.warning(
                "%s: navstream did not write this file, so it stays; move it and run `navstream report`",
                folder.path / name,
            )
