"""Check a store from its files alone."""

import os
from dataclasses import dataclass
from functools import lru_cache

from navstream.coding.scheme import Received
from navstream.errors import InputError, StoreError
from navstream.navigation.visits import sample_visits
from navstream.optimize import evaluate
from navstream.progress import progress
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import Store
from navstream.store.replay import replay
from navstream.structure import Frame

MOST_VIEWERS = 1_000_000


@dataclass(frozen=True)
class Verification:
    frames: int
    mismatches: int  # files that are missing or damaged, or do not lead to their picture
    problems: tuple[str, ...]
    predicted_bits: float  # the expected cost of a visit
    replayed_bits: float  # the mean over random viewers, by the sizes of the files
    replayed_standard_error: float


def verify(store: str | os.PathLike[str], *, viewers: int = 2000, seed: int = 0) -> Verification:
    """Decode every frame, check every merge, and replay random viewers."""
    if not 2 <= viewers <= MOST_VIEWERS or seed < 0:
        raise InputError(f"--viewers must be from 2 to {MOST_VIEWERS}, and --seed cannot be negative")
    opened = Store(store)
    manifest, policy = opened.manifest, opened.policy()
    assert manifest.model.lifetime is not None
    problems: dict[Frame, str] = {}
    bits = {}
    for frame, stored in manifest.frames.items():
        try:
            bits[frame] = 8 * len(opened.fetch(frame))
        except StoreError as error:
            bits[frame], problems[frame] = 8 * stored.bytes, str(error)
    _decode_all(opened, problems)
    messages = list(problems.values())
    if not opened.origin.is_remote and opened.compressed_manifest() not in (None, opened.document):
        messages.append(
            f"{opened.origin.locate(COMPRESSED_MANIFEST)} differs from {MANIFEST}; rebuild the store"
        )
    predicted = evaluate(manifest.table(), manifest.navigation, manifest.structure(), manifest.model)
    visits = sample_visits(manifest.navigation, manifest.model.lifetime, viewers, seed)
    return Verification(
        len(manifest.frames),
        len(messages),
        tuple(messages),
        predicted.transmission_bits,
        *replay(policy, visits, bits),
    )


def _decode_all(store: Store, problems: dict[Frame, str]) -> None:
    """Add to `problems` the frames that are whole but do not give their picture."""
    scheme, listed = store.scheme, store.manifest.frames
    frames = [frame for frame in listed if frame.kind != "M"]
    ordered, stranded = scheme.decoding_order(frames)
    needed = {scheme.source_of(f, p) for f in frames if f.kind == "P" for p in scheme.references(f)}
    # References that came as I-frames are decoded again when wanted, which keeps memory small.
    intra = lru_cache(maxsize=8)(store.receive)
    arrived: dict[Frame | str, Frame | Received] = {}
    with progress("decoding", len(frames)) as bar:
        for frame in ordered + stranded:
            bar.update()
            merge = Frame("M", frame.picture)
            if frame in problems or (frame.kind == "P" and merge in problems):
                continue
            sources = (
                [arrived.get(scheme.source_of(frame, p)) for p in scheme.references(frame)]
                if frame.reference
                else []
            )
            references = [
                intra(source) if isinstance(source, Frame) else source for source in sources if source
            ]
            place = store.origin.locate(listed[frame].file)
            try:
                if len(references) < len(sources):
                    raise StoreError(f"{place} cannot be decoded without its reference, {frame.reference}")
                received = store.receive(frame, references)
                if frame.kind == "I" and merge in listed and listed[merge].result != listed[frame].result:
                    raise StoreError(f"{place} and the M-frame of {frame.picture} give different pictures")
            except StoreError as error:
                problems[frame] = str(error)
                continue
            for source in needed.intersection([frame, frame.picture]):
                arrived.setdefault(source, frame if frame.kind == "I" else received)
