"""What a baseline is measured against, and how it is coded at the store's quality."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from navstream.encode.frames import Coded
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.quality import psnr
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.measured import Measured, counted_frames, mean_psnr
from navstream.modes.planner import Job
from navstream.modes.qp_search import HIGHEST_QP, LOWEST_QP, QpSearch
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY


@dataclass(frozen=True)
class Comparison:
    job: Job
    qp: int
    intra_frames: Mapping[str, Measured]  # of every picture, at about the store's quality
    shown: Mapping[str, Measured]  # for each picture, the worst frame of ours that delivers it
    costly: bool  # whether to run the baselines that take about as long as the store itself


CLOSE_DB = 0.2


@dataclass(frozen=True)
class Attempt:
    """The whole scene at one QP."""

    qp: int
    psnr: float  # over the same pictures as navstream's
    bits: Mapping[str, int]  # of each part that can be fetched


Code = Callable[[Sequence[int]], Iterable[Attempt]]


def comparable_psnr(comparison: Comparison, psnrs: Mapping[str, float]) -> float:
    seen = counted_frames(comparison.shown)
    return sum(psnrs[name] for name in seen) / len(seen)


def attempts_by_basis(comparison: Comparison, code: Code, first_qps: Sequence[int]) -> dict[str, Attempt]:
    wanted = mean_psnr(comparison.shown.values())
    attempts = {EQUAL_QUALITY: closest_attempt(code, wanted, first_qps)}
    if comparison.costly:
        (attempts[EQUAL_QP],) = code([comparison.qp])
    return attempts


def closest_attempt(code: Code, wanted_psnr: float, first_qps: Sequence[int]) -> Attempt:
    """Each round tries as many QPs as the first, which keeps several workers busy on a single picture."""
    attempts, search = {}, QpSearch(wanted_psnr)
    qps = sorted({min(max(qp, LOWEST_QP), HIGHEST_QP) for qp in first_qps})
    while qps:
        for attempt in code(qps):
            attempts[attempt.qp], search.tried[attempt.qp] = attempt, attempt.psnr
        qps = search.proposals()[: len(first_qps)] if abs(search.excess_db) > CLOSE_DB else []
    return attempts[search.closest]


Encode = Callable[[EncodeContext, Sequence[str], int], Sequence[Coded]]  # a frame for each view of a run


def code_runs(
    comparison: Comparison, label: str, encode: Encode, runs: Sequence[Sequence[str]]
) -> dict[str, Attempt]:
    """A view in several runs must come out the same in each, and is counted once."""
    context = comparison.job.context
    digests = [[context.scene.digests[name] for name in run] for run in runs]
    places = {name: (number, run.index(name)) for number, run in enumerate(runs) for name in run}

    def code(qps: Sequence[int]) -> list[Attempt]:
        (qp,) = qps

        def plan(missing: list[str]) -> list[Task[str]]:
            wanted: dict[int, list[str]] = {}
            for name in missing:
                wanted.setdefault(places[name][0], []).append(name)
            return [
                Task(names, _measure, (context, encode, runs[n], qp, names)) for n, names in wanted.items()
            ]

        keys = {name: frame_key(context, label, digests[n], index, qp) for name, (n, index) in places.items()}
        records = comparison.job.runner.make(label, keys, plan)
        bits, psnrs = ({name: r.facts[fact] for name, r in records.items()} for fact in ("bits", "psnr"))
        return [Attempt(qp, comparable_psnr(comparison, psnrs), bits)]

    return attempts_by_basis(comparison, code, [comparison.qp])


def _measure(
    context: EncodeContext, encode: Encode, run: Sequence[str], qp: int, wanted: Sequence[str]
) -> list[Record]:
    scene, coded = context.scene, dict(zip(run, encode(context, run, qp), strict=True))
    return [
        Record(
            {
                "bits": 8 * len(coded[name].data),
                "psnr": psnr(scene.seen(coded[name].picture), scene.truth(name)),
            }
        )
        for name in wanted
    ]
