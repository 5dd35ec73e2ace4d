"""Check a store from its files alone."""

import os
from dataclasses import dataclass
from functools import partial

from navstream.errors import InputError, StoreError
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.navigation.visits import sample_visits
from navstream.playback.client import replay
from navstream.playback.effort import decoding_effort
from navstream.progress import progress
from navstream.rates.structure import Frame
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import Store

MOST_VIEWERS = 1_000_000
EFFORT_VISITS = 200


@dataclass(frozen=True)
class Verification:
    frames: int
    mismatches: int  # files that are missing or damaged, or do not lead to their picture
    problems: tuple[str, ...]
    predicted_bits: float  # the expected cost of a visit
    replayed_bits: float  # the mean over random viewers, by the sizes of the files
    replayed_standard_error: float
    predicted_standard_error: float | None = None  # on a large grid, where the prediction is simulated too
    # For a store whose visits are ordinary streams, which decode some references again.
    decodes_per_frame: float | None = None
    most_decodes: int | None = None  # in one switch


def verify(store: str | os.PathLike[str], *, viewers: int = 2000, seed: int = 0) -> Verification:
    """Decode every frame, check every merge, and replay random viewers."""
    if not 2 <= viewers <= MOST_VIEWERS or seed < 0:
        raise InputError(f"--viewers must be from 2 to {MOST_VIEWERS}, and --seed cannot be negative")
    opened = Store(store)
    manifest, client = opened.manifest, opened.client()
    assert manifest.details.model.lifetime is not None
    problems: dict[Frame, str] = {}
    bits = dict(manifest.bits)
    names = list(manifest.files)
    for name, found in zip(names, opened.origin.map(partial(_size_or_problem, opened), names), strict=True):
        frames = manifest.files[name]
        if isinstance(found, str):
            problems |= dict.fromkeys(frames, found)
        else:  # the last frame has what the others leave of the real file
            bits[frames[-1]] = found - 8 * manifest.frames[frames[-1]].offset
    _decode_all(opened, problems)
    if problems:
        opened.check_not_replaced()
    messages = list(dict.fromkeys(problems.values()))
    if not opened.origin.is_remote and opened.compressed_manifest() not in (None, opened.document):
        messages.append(
            f"{opened.origin.locate(COMPRESSED_MANIFEST)} differs from {MANIFEST}; rebuild the store"
        )
    visits = sample_visits(manifest.details.navigation, manifest.details.model.lifetime, viewers, seed)
    replayed, replayed_error = replay(
        client, visits, lambda frames: sum(bits[file] for file in manifest.graph.files(frames))
    )
    messages += (undecodable := _undecodable(opened))
    effort = None if undecodable else decoding_effort(manifest.graph, client, visits[:EFFORT_VISITS])
    predicted, error = client.expected_bits()
    return Verification(
        frames=len(manifest.frames),
        mismatches=len(messages),
        problems=tuple(messages),
        predicted_bits=predicted,
        replayed_bits=replayed,
        replayed_standard_error=replayed_error,
        predicted_standard_error=error,
        decodes_per_frame=effort.decodes_per_frame if effort else None,
        most_decodes=effort.most_decodes if effort else None,
    )


def _undecodable(store: Store) -> list[str]:
    graph = store.manifest.graph
    return [
        f"{store.place(frame)} {reason}; rebuild the store"
        for frame in graph.order
        if (reason := graph.scheme.codec.why_undecodable(frame, graph.references))
    ]


def _size_or_problem(store: Store, name: str) -> int | str:
    try:
        return 8 * len(store.file_as_listed(name))
    except StoreError as error:
        return str(error)


def _decode_all(store: Store, problems: dict[Frame, str]) -> None:
    """Add to `problems` the frames that are whole but do not give their picture."""
    graph, decoder = (
        store.manifest.graph,
        store.decoder(store.fetch_as_listed, 2 * DEFAULT_PICTURE_MEMORY_BYTES),
    )
    results: dict[str, str | None] = {}
    with progress("decoding", len(graph.nodes)) as bar:
        for frame in (*graph.order, *graph.stranded):
            bar.update()
            node = graph.nodes[frame]
            if frame in problems or node.merge in problems:
                continue
            try:
                if not all(map(decoder.has, node.needs)):
                    raise StoreError(
                        f"{store.place(frame)} cannot be decoded without its reference, {frame.reference}"
                    )
                result = store.manifest.frames[node.merge or frame].result
                if results.setdefault(node.gives, result) != result:
                    raise StoreError(
                        f"{store.place(frame)} and another frame of {frame.picture} give different pictures"
                    )
                with store.naming_files():
                    decoder.decode(frame)
            except StoreError as error:
                problems[frame] = str(error)
