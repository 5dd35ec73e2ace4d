"""Baselines that send each picture as an intra frame of its own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import cv2
import numpy as np

from navstream.compare.comparison import SMALL_PIXELS, Attempt, Comparison, baseline_rows
from navstream.compare.traffic import Traffic, Values
from navstream.encode.frames import encode_intra
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, code_intra, frame_key, measure
from navstream.modes.measured import Measured, mean_psnr, spread
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.rates.structure import Frame, structure_of
from navstream.rates.table import RateTable
from navstream.store.results import Baseline

PLAIN, HOLDING, INDEPENDENT = "plain intra", "plain intra, holding one unit", "independent pictures"
SAMPLE_SHARE, FEWEST_SAMPLED = 1 / 24, 4
MOST_HOLDING_UNITS = 400  # beyond this, that client takes long to price
BLUR = 16  # outside the viewing window, a picture keeps one part in this many of its detail each way

Coder = Callable[[Sequence[str], int], Mapping[str, Measured]]
Price = Callable[[Values], Traffic]


def single_pictures(comparison: Comparison) -> Iterator[Baseline]:
    job, layout = comparison.job, comparison.job.context.scene.layout
    needs = np.array(
        [[name in layout.units[unit] for name in layout.positions] for unit in job.navigation.units]
    )

    def plain(names: Sequence[str], qp: int) -> Mapping[str, Measured]:
        return code_intra(job.context, job.runner, dict.fromkeys(names, qp))

    def windowed(names: Sequence[str], qp: int) -> Mapping[str, Measured]:
        keys = {
            name: frame_key(job.context, "windowed", job.context.scene.digests[name], qp, BLUR)
            for name in names
        }
        records = job.runner.make(
            INDEPENDENT, keys, lambda missing: (Task([n], _windowed, (job.context, n, qp)) for n in missing)
        )
        return {name: Measured.of(record) for name, record in records.items()}

    clients = {PLAIN: ("A picture on screen is not sent again.", _buffered(comparison, "fixed"))}
    if len(layout.units) <= MOST_HOLDING_UNITS:  # it never beats a client that keeps everything
        clients[HOLDING] = "It has the buffer of the paper's client.", _buffered(comparison, "flexible")
    note, keeping = "Each picture is fetched once, and kept.", comparison.viewers.keeping_all(needs)
    if job.context.scene.window_degrees:
        if (ceiling := _ceiling_psnr(comparison)) < mean_psnr(comparison.counted.values()):
            note = "Independent pictures are left out: even uncoded, viewports reach only about {:.1f} dB."
            comparison.notes.append(note.format(ceiling))
            return
        yield from _rows(comparison, plain, clients)
        yield from _rows(
            comparison,
            windowed,
            {INDEPENDENT: (f"{note} It is blurred outside the viewing window.", keeping)},
        )
    else:
        yield from _rows(comparison, plain, clients | {INDEPENDENT: (note, keeping)})


def _rows(
    comparison: Comparison, coder: Coder, clients: Mapping[str, tuple[str, Price]]
) -> Iterator[Baseline]:
    """A baseline for each client. A sample's sizes are scaled up by the store's frames of all pictures."""
    layout, guide = comparison.job.context.scene.layout, comparison.encoded.guide_frames
    names, pixels = list(layout.positions), len(layout.positions) * layout.width * layout.height
    sample = names
    if not comparison.affords(pixels) and pixels > SMALL_PIXELS:
        ranked = sorted(comparison.counted, key=lambda name: guide[name].psnr)
        sample = spread(ranked, max(round(len(names) * SAMPLE_SHARE), FEWEST_SAMPLED))
    estimated = len(sample) < len(comparison.counted)

    def code(qps: Sequence[int]) -> Iterator[Attempt]:
        for qp in qps:
            frames = coder(sample if estimated else names, qp)
            scale = sum(frame.bits for frame in frames.values()) / sum(guide[name].bits for name in frames)
            bits = np.array(
                [frames[name].bits if name in frames else scale * guide[name].bits for name in names]
            )
            shift = np.mean(
                [np.subtract(frame.psnrs, guide[name].psnrs) for name, frame in frames.items()], axis=0
            )
            psnrs = {
                name: frames[name].psnrs if name in frames else (shift + guide[name].psnrs).tolist()
                for name in names
            }
            yield Attempt(qp, comparison.mean(psnrs), [price(bits) for _, price in clients.values()])

    notes = {name: note for name, (note, _) in clients.items()}
    return baseline_rows(comparison, notes, code, [comparison.qp], estimated)


def _ceiling_psnr(comparison: Comparison) -> float:
    """The PSNR of a sample of uncoded viewports, which still lose detail to resampling."""
    context, counted = comparison.job.context, comparison.counted
    sample = spread(
        sorted(counted, key=lambda name: counted[name].psnr),
        len(counted) if comparison.in_full else FEWEST_SAMPLED,
    )
    keys = {name: frame_key(context, "ceiling", context.scene.digests[name]) for name in sample}
    records = comparison.job.runner.make(
        "viewports",
        keys,
        lambda missing: (Task([name], _uncoded, (context, name)) for name in missing),
        frames=False,
    )
    return mean_psnr(counted.values()) + float(
        np.mean([records[name].facts["psnr"] - counted[name].psnr for name in sample])
    )


def _uncoded(context: EncodeContext, name: str) -> list[Record]:
    return [Record({"psnr": context.scene.score(name, context.scene.picture(name)).psnr})]


def _buffered(comparison: Comparison, buffer: str) -> Price:
    job, layout = comparison.job, comparison.job.context.scene.layout
    frames = [Frame("I", name) for name in layout.positions]
    model = replace(CostModel(), buffer=buffer, lifetime=job.model.lifetime, weights=job.model.weights)

    def price(bits: Values) -> Traffic:
        table = RateTable.of_frames(layout.units, dict(zip(frames, bits.round().tolist(), strict=True)))
        cost = evaluate(table, job.navigation, structure_of(frames), model)
        return Traffic(cost.storage_bits, cost.transmission_bits, cost.start_bits)

    return price


def _windowed(context: EncodeContext, name: str, qp: int) -> list[Record]:
    source, window = context.scene.picture(name), context.scene.window()
    assert window is not None
    planes = []
    for plane, weights in zip(source.planes, window.planes, strict=True):
        small = cv2.resize(plane, None, fx=1 / BLUR, fy=1 / BLUR, interpolation=cv2.INTER_AREA)
        blurred = cv2.resize(small, plane.shape[::-1], interpolation=cv2.INTER_CUBIC).astype(np.int32)
        planes.append(blurred + ((plane - blurred) * weights + 127) // 255)
    return [
        measure(context.scene, name, source, encode_intra(context.encoder, source.with_rounded(planes), qp))
    ]
