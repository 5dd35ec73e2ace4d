"""What the later stages may ask of any scene."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import ClassVar

from navstream.errors import InputError
from navstream.io.files import file_sha256, stamp_of
from navstream.media.picture import Picture
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.media.quality import Score
from navstream.navigation.switches import Navigation
from navstream.projection.framing import Framing
from navstream.scene.layout import Layout


@dataclass(frozen=True, eq=False)
class Scene(ABC):
    """It is small enough to send, since workers read the pictures themselves."""

    layout: Layout
    digests: Mapping[str, str]  # for each picture, a hash of everything that decides its samples
    format: PixelFormat = field(default=USUAL_FORMAT, kw_only=True)  # of its pictures, as they are coded

    kind: ClassVar[str]
    default_qp: ClassVar[int]
    baselines: ClassVar[tuple[str, ...]]  # keys of `BASELINES` in compare/
    most_decodes: ClassVar[int | None] = None  # the default of --most-decodes
    whole_name: ClassVar[str] = ""  # of the baseline that is one video

    @abstractmethod
    def picture(self, name: str) -> Picture:
        """The picture, at the size at which it is coded."""

    @abstractmethod
    def original(self, name: str) -> Picture:
        """One of the store's `wholes` as the source has it, in the measuring format."""

    @property
    @abstractmethod
    def source_identity(self) -> str:
        """A key that is equal for two scenes of the same files, in whichever format they are coded."""

    @property
    @abstractmethod
    def source_pixels(self) -> int: ...

    @property
    @abstractmethod
    def identity(self) -> str:
        """A key that is equal for two scenes whose PSNRs can be compared, whichever encoder codes them."""

    @property
    @abstractmethod
    def is_small(self) -> bool:
        """Whether a worker can hold several such scenes, and one alone leaves workers idle."""

    @property
    def view_pixels(self) -> int:
        return self.layout.width * self.layout.height

    @abstractmethod
    def score(self, name: str, picture: Picture) -> Score:
        """The quality of this version of the picture."""

    @abstractmethod
    def views(self, name: str, picture: Picture) -> tuple[Picture, Picture]:
        """The view that a viewer should see, and the one that this version of the picture gives."""

    def detail(self, name: str, picture: Picture) -> float:
        """The detail in what a viewer sees, over that in the whole picture."""
        return 1.0

    @abstractmethod
    def default_navigation(self, sigma: float | None = None) -> Navigation:
        """How viewers move, and for how long, when nothing else says. `sigma` is for light fields."""

    @property
    def needs_navigation(self) -> bool:
        """Whether its own model is no more than a stopgap."""
        return False

    def navigated(self, navigation: Navigation) -> "Scene":
        """The scene, once it is known how viewers move."""
        return self

    def thumbnail(self, width: int, height: int) -> Picture | None:
        """A backdrop for the map of units, if the scene has one."""
        return None

    @property
    def window_degrees(self) -> tuple[float, ...]:
        """The settings that decide `window`."""
        return ()

    def window(self) -> Picture | None:
        """Weights from 0 to 255 for where in a picture a viewer can look, unless that is everywhere."""
        return None

    @property
    def framing(self) -> Framing | None:
        """What a viewer must know to show it, if anything."""
        return None

    def side_files(self) -> dict[str, bytes]:
        """What a store of this scene holds beside the usual files."""
        return {}


def content_digest(path: Path) -> str:
    try:
        return file_sha256(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it: {error.strerror} (on a cluster, each worker needs it at this path)"
        ) from error


def shared_digest(path: Path) -> str:
    """Of a large file that is asked for often. It is read again only if it seems to have changed."""
    return _digest_at(path, stamp_of(path))


@lru_cache(maxsize=64)
def _digest_at(path: Path, stamp: object) -> str:
    return content_digest(path)


def check_unchanged(path: Path, digest: str, digest_of: Callable[[Path], str] = content_digest) -> None:
    if digest_of(path) != digest:
        raise InputError(f"{path}: it changed while navstream was running; run again")
