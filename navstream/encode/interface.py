"""What navstream asks of an encoder: I- and P-frames, and an ordinary video to compare with."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

from navstream.codec.annex_b import AnnexB
from navstream.codec.interface import Codec
from navstream.codec.stream import SlottedCodec
from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.media.pixel_format import PIXEL_FORMATS, PixelFormat


@dataclass(frozen=True)
class Coded:
    data: bytes
    picture: Picture  # what `data` decodes to
    qp: int  # as its header states


class Prediction(NamedTuple):
    references: Sequence[Picture]  # the last two are the pair that is best averaged
    target: Picture
    qp: int
    effort: int = 0  # steps slower than the encoder's speed, if it can change that from frame to frame
    may_follow: bool = False  # an I-frame may be decoded after another one, whose picture is still needed


@dataclass(frozen=True)
class Run:
    """An I-frame and P-frames for the references, then targets that predict from the references alone."""

    references: tuple[Picture, ...]
    reference_qp: int
    targets: tuple[Picture, ...] = ()
    target_qps: tuple[int, ...] = ()
    # The targets will be decoded against other pictures, so they may use nothing of the references
    # but their samples.
    placed: bool = False

    @property
    def pictures(self) -> tuple[Picture, ...]:
        return self.references + self.targets

    @property
    def pixels(self) -> int:
        return len(self.pictures) * self.pictures[0].y.size

    @property
    def qps(self) -> tuple[int, ...]:
        return (self.reference_qp,) * len(self.references) + self.target_qps


class VideoSetup(NamedTuple):
    """One way to set an encoder up for a video."""

    description: str
    finer_qps: int  # how far below an intra frame's QP it gives that frame's quality
    reach: int  # how many pictures away a reference can be
    parameters: str = ""  # the encoder's own, with {qp} for the quality


USUAL_SETUP = VideoSetup("its usual B-frames and a fixed QP", 2, 8)


@dataclass(frozen=True)
class Video:
    """Pictures to be coded as the encoder likes best. They are read one at a time."""

    names: Sequence[str]
    read: Callable[[str], Picture]
    qp: int
    setup: VideoSetup
    is_excerpt: bool = False  # it stands for the middle of a longer video

    def __iter__(self) -> Iterator[Picture]:
        return map(self.read, self.names)

    @property
    def first(self) -> Picture:
        return self.read(self.names[0])

    @property
    def pixels(self) -> int:
        return len(self.names) * self.first.y.size


@dataclass(frozen=True)
class Encoder(ABC):
    """An encoder's settings. It holds no state, so it can travel to a worker."""

    binary: str | None = None
    config: Path | None = None
    timeout_seconds: float | None = None
    search_pixels: int = 0  # how far to search for motion, where that is more than it does by itself

    name: ClassVar[str]
    codec: ClassVar[Codec]
    seconds_per_megapixel: ClassVar[float]  # far above the usual, for telling a hang from slow work
    usual_seconds_per_megapixel: ClassVar[float]  # of CPU time, for telling a user what to expect
    takes_config: ClassVar[bool] = False
    formats: ClassVar[Collection[str]] = tuple(PIXEL_FORMATS)  # the names of those that it codes
    most_references: ClassVar[int] = 4  # of one P-frame
    varies_with_batch: ClassVar[bool] = False  # whether a frame's bytes depend on those coded beside it
    is_checked: ClassVar[bool] = True  # whether its frames of a graph come with their real decodes
    video_setups: ClassVar[Sequence[VideoSetup]] = (USUAL_SETUP,)  # a baseline takes the best of these
    excerpt_intra_share: ClassVar[float] = 1.0  # an excerpt's I-frame, over that of a whole video

    def __post_init__(self) -> None:
        if self.config and not self.takes_config:
            raise InputError(f"--encoder-config is for hm and vtm; {self.name} takes no configuration file")

    def check_format(self, format: PixelFormat) -> None:
        if format.name not in self.formats:
            raise InputError(
                f"{self.name} cannot code {format.name}; give --pixel-format {list(self.formats)[-1]}, "
                "or --encoder x265"
            )

    @abstractmethod
    def version(self) -> str:
        """Text that names everything about the installation that could change a stream."""

    @property
    def description(self) -> str:
        """The encoder's name for tables, with any preset or parameters that the user chose."""
        return self.name

    def time_limit(self, pixels: int) -> float:
        return self.timeout_seconds or 120 + self.seconds_per_megapixel * pixels / 1e6


class RunEncoder(Encoder):
    """An encoder that makes its own references, so a P-frame is coded in a run after them."""

    codec: ClassVar[AnnexB]
    keeps_qp: ClassVar[bool] = False  # whether a frame is sure to have the QP that was asked for

    @abstractmethod
    def encode(self, run: Run) -> bytes:
        """An Annex B stream of the references, then the targets, with an MD5 hash SEI after each.

        The references' bytes must not depend on the targets.
        """

    @abstractmethod
    def encode_video(self, video: Video) -> bytes:
        """The same kind of stream, with one I-frame and the encoder's own hierarchy of B-frames."""

    def slots(self, references: int) -> int:
        """How many targets a run with this many references has."""
        return 1


class FrameEncoder(Encoder):
    """An encoder that is handed each frame's references. It reports its own reconstruction, unchecked."""

    codec: ClassVar[SlottedCodec]
    varies_with_batch = True
    is_checked = False

    @abstractmethod
    def encode_picture(self, picture: Picture, qp: int) -> Coded:
        """An intra frame that nothing will be predicted from."""

    @abstractmethod
    def encode_frames(self, predictions: Sequence[Prediction]) -> list[Coded]:
        """Frames of a graph, as a store holds them: one intra frame, which has no references, or P-frames."""

    def encode_frame(self, prediction: Prediction) -> Coded:
        return self.encode_frames([prediction])[0]

    @abstractmethod
    def encode_video(self, video: Video) -> Iterator[bytes]:
        """For each picture in turn, the frames that must be decoded to show it."""
