"""What a form of scene must provide, and the plain one of a light field."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from navstream.media.formats import is_picture
from navstream.sources.light_field import LightField, find_light_field
from navstream.sources.panorama import Panorama
from navstream.sources.pictures import Pictures
from navstream.sources.settings import SourceSettings

ItemKind = Literal["light_field", "panorama", "picture-set"]


class Found(NamedTuple):
    path: Path  # to open it by
    files: tuple[Path, ...]  # all that belong to it
    name: str  # within its folder; empty if it takes the folder's

    @classmethod
    def alone(cls, file: Path) -> "Found":
        return cls(file, (file,), file.stem)


Find = Callable[[Sequence[Path], SourceSettings], Iterable[Found]]


class Form(NamedTuple):
    kind: ItemKind
    open: Callable[[Path, SourceSettings], Pictures | Panorama]
    find: Find = lambda files, settings: ()  # its scenes among the files of one folder


def when_named(form: str) -> Find:
    """For a form that only --form can tell: every picture is then a scene."""
    return lambda files, settings: map(
        Found.alone, filter(is_picture, files if settings.form == form else ())
    )


def _open_views(folder: Path, settings: SourceSettings) -> LightField:
    return find_light_field(
        folder,
        settings.grid,
        settings.views,
        order=settings.view_order,
        form=settings.form,
        frame=settings.frame,
        yuv_size=settings.yuv_size,
        yuv_format=settings.yuv_format,
        conversion=settings.conversion,
    )


VIEWS = Form("light_field", _open_views)
