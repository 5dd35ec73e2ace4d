"""The preambles that a store needs for its placed P-frames, from the cache or the workers."""

from collections.abc import Collection
from dataclasses import asdict

from navstream.codec.interface import Preamble
from navstream.encode.placement import Placement
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.planner import Job


def code_preambles(job: Job, placement: Placement, counts: Collection[int]) -> dict[int, Preamble]:
    """One for each of these numbers of references, if the codec needs any."""
    if not job.context.installed.codec.needs_preambles:
        return {}
    records = job.runner.make(
        "preambles",
        {count: frame_key(job.context, "preamble", asdict(placement), count) for count in sorted(counts)},
        lambda missing: (Task([count], _preamble, (job.context, placement, count)) for count in missing),
    )
    return {count: tuple(map(bytes.fromhex, record.facts["packets"])) for count, record in records.items()}


def _preamble(context: EncodeContext, placement: Placement, count: int) -> list[Record]:
    return [Record({"packets": [packet.hex() for packet in placement.preamble(context.encoder, count)]})]
