"""A light field coded as several encoder runs, each of some of its views."""

from collections.abc import Callable, Sequence

from navstream.baselines.contest import Contest
from navstream.baselines.search import Attempt, attempts_by_basis, comparable_psnr
from navstream.coding.coder import frame_key
from navstream.coding.tasks import Bench
from navstream.encode.frames import Coded
from navstream.jobs.cache import Record
from navstream.jobs.workshop import Task
from navstream.media.quality import psnr

Encode = Callable[[Bench, Sequence[str], int], Sequence[Coded]]  # a frame for each view of a run


def code_runs(
    contest: Contest, label: str, encode: Encode, runs: Sequence[Sequence[str]]
) -> dict[str, Attempt]:
    """A view in several runs must come out the same in each, and is counted once."""
    bench = contest.coder.bench
    digests = [[bench.scene.digests[name] for name in run] for run in runs]
    places = {name: (number, run.index(name)) for number, run in enumerate(runs) for name in run}

    def code(qps: Sequence[int]) -> list[Attempt]:
        (qp,) = qps

        def plan(missing: list[str]) -> list[Task[str]]:
            wanted: dict[int, list[str]] = {}
            for name in missing:
                wanted.setdefault(places[name][0], []).append(name)
            return [Task(names, _measure, (bench, encode, runs[n], qp, names)) for n, names in wanted.items()]

        keys = {name: frame_key(bench, label, digests[n], index, qp) for name, (n, index) in places.items()}
        records = contest.coder.workshop.make(label, keys, plan)
        bits, psnrs = ({name: r.facts[fact] for name, r in records.items()} for fact in ("bits", "psnr"))
        return [Attempt(qp, comparable_psnr(contest, psnrs), bits)]

    return attempts_by_basis(contest, code, [contest.coder.qp])


def _measure(
    bench: Bench, encode: Encode, run: Sequence[str], qp: int, wanted: Sequence[str]
) -> list[Record]:
    scene, coded = bench.scene, dict(zip(run, encode(bench, run, qp), strict=True))
    return [
        Record(
            {
                "bits": 8 * len(coded[name].data),
                "psnr": psnr(scene.seen(coded[name].picture), scene.truth(name)),
            }
        )
        for name in wanted
    ]
