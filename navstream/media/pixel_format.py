"""How a picture's samples are laid out, and what they mean. Importing this loads nothing heavy."""

from dataclasses import dataclass

_SUBSAMPLING_NAMES = {1: "444", 2: "420"}


@dataclass(frozen=True)
class PixelFormat:
    """Planar Y'CbCr with the matrix of BT.709. Subsampled chroma lies at the centre of its block."""

    depth: int = 8  # bits in a sample
    chroma_step: int = 2  # luma samples to one of chroma, across and down
    is_full_range: bool = False

    def __str__(self) -> str:
        return f"{self.name} of {self.range_name} range"

    @property
    def name(self) -> str:
        """Such as yuv420p or yuv444p10. It does not state the range."""
        return f"yuv{self.subsampling}p{self.depth if self.is_deep else ''}"

    @property
    def ffmpeg_name(self) -> str:
        return f"{self.name}le" if self.is_deep else self.name

    @property
    def subsampling(self) -> str:
        return _SUBSAMPLING_NAMES[self.chroma_step]

    @property
    def range_name(self) -> str:
        return "full" if self.is_full_range else "limited"

    @property
    def steps(self) -> tuple[int, int, int]:
        """For each plane, how many luma samples one of its own spans each way."""
        return 1, self.chroma_step, self.chroma_step

    @property
    def is_deep(self) -> bool:
        return self.depth > 8

    @property
    def sample_type(self) -> str:
        """As NumPy names it."""
        return "<u2" if self.is_deep else "u1"

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def rgb_white(self) -> int:
        """That of the R'G'B' files that keep all of its levels."""
        return 65535 if self.is_deep else 255

    @property
    def middle(self) -> int:
        """The chroma of grey."""
        return 1 << (self.depth - 1)

    @property
    def scale(self) -> int:
        """How many of its levels make one level of an 8-bit sample."""
        return 1 << (self.depth - 8)

    @property
    def black(self) -> int:
        return 0 if self.is_full_range else 16 * self.scale

    @property
    def luma_span(self) -> int:
        """The levels from black to white."""
        return self.peak if self.is_full_range else 219 * self.scale

    @property
    def chroma_span(self) -> int:
        return self.peak if self.is_full_range else 224 * self.scale


USUAL_FORMAT = PixelFormat()
MEASURING_FORMAT = PixelFormat(10, 1, is_full_range=True)  # in which a store is compared with its source
PIXEL_FORMATS = {
    each.name: each for each in (PixelFormat(depth, step) for depth in (8, 10) for step in (2, 1))
}
