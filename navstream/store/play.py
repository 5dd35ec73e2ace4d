"""Play a path through a store, and write what the viewer is shown."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.images import png_bytes
from navstream.progress import progress
from navstream.store.manifest import file_stem
from navstream.store.player import Player, SentFrame, check_unit


@dataclass(frozen=True)
class PlayedStep:
    unit: str
    bits: int
    frames: tuple[SentFrame, ...]
    held: str | None
    pictures: Mapping[str, Path]
    view: Path | None  # a panorama's view along the axis, or a synthesised view
    streams: tuple[Path, ...]


@dataclass(frozen=True)
class Playback:
    steps: tuple[PlayedStep, ...]
    manifest_bits: int


def play(
    store: str | os.PathLike[str],
    path: Sequence[str],
    output: str | os.PathLike[str],
    *,
    at: Sequence[tuple[float, float]] = (),
    streams: bool = False,
    memory_bytes: int = DEFAULT_PICTURE_MEMORY_BYTES,
) -> Playback:
    """Show the units of `path`, then the light-field positions (column, row) of `at`."""
    player = Player(store, memory_bytes=memory_bytes)
    if not path and not at:
        raise InputError("nothing to play; give units with --path, or a position with --at")
    # Refuse a bad request before anything is fetched or written.
    for unit in path:
        check_unit(player.units, unit)
    for position in at:
        player.unit_at(*position)
    is_one_stream = streams and bool(player.streams())  # such a stream exists from the start, and grows
    requests: list[str | tuple[float, float]] = [*path, *at]
    steps: list[PlayedStep] = []
    with OutputFolder.locked(Path(output)) as folder, progress("playing", len(requests), "step") as bar:
        for request in requests:
            steps.append(_play_step(player, request, steps, folder, streams and not is_one_stream))
            bar.update()
        if is_one_stream:
            folder.write(files := player.streams())
            steps[-1] = replace(steps[-1], streams=tuple(folder.path / name for name in files))
    return Playback(tuple(steps), player.manifest_bits)


def _play_step(
    player: Player,
    request: str | tuple[float, float],
    before: Sequence[PlayedStep],
    folder: OutputFolder,
    streams: bool,
) -> PlayedStep:
    unit = request if isinstance(request, str) else player.unit_at(*request)
    # Moving about inside the unit on screen is no switch.
    stays = not isinstance(request, str) and bool(before) and before[-1].unit == unit
    step = None if stays else player.show(unit)
    prefix = f"{len(before):03d}_"
    names = {picture: f"{prefix}{file_stem(picture)}.png" for picture in player.units[unit]}
    files = {names[picture]: png_bytes(rgb) for picture, rgb in player.pictures().items()}
    view = None
    if player.is_panorama or not isinstance(request, str):
        view = f"{prefix}{file_stem(unit)}.view.png"
        files[view] = png_bytes(player.view() if isinstance(request, str) else player.view_at(*request))
    written = (
        {prefix + file_stem(n): data for n, data in player.streams().items()} if streams and step else {}
    )
    folder.write(files | written)
    return PlayedStep(
        unit,
        step.bits if step else 0,
        step.frames if step else (),
        (step or before[-1]).held,
        {picture: folder.path / name for picture, name in names.items()},
        folder.path / view if view else None,
        tuple(folder.path / name for name in written),
    )
