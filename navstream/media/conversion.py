"""What decides how a file's samples become a picture, beside the file. Importing this loads nothing heavy."""

from dataclasses import dataclass

from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat

Colour = tuple[int, int, int]  # 8-bit sRGB

WHITE, BLACK = (255, 255, 255), (0, 0, 0)
AGAINST_THE_REDUCED = "psnr is measured against the result, and source_psnr_y against the source itself"


@dataclass(frozen=True)
class Conversion:
    format: PixelFormat = USUAL_FORMAT
    background: Colour = WHITE  # what shows through transparent pixels
    depth: int | None = None  # the bits that the samples of a 16-bit file really have

    @property
    def keeps_depth(self) -> bool:
        """The usual format is made from 8-bit R'G'B', which is quick."""
        return self.format != USUAL_FORMAT

    def keys(self, bits: int, has_alpha: bool = False) -> tuple[str, ...]:
        """As much of this as matters to a file of this kind, for the keys of the cache."""
        keys = [f"{self.format.name} {self.format.range_name}"] if self.keeps_depth else []
        if has_alpha:
            keys.append(f"on {hex_of(self.background)}")
        if self.depth and bits == 16:
            keys.append(f"{self.depth} bits")
        return tuple(keys)

    def depth_note(self, bits: int) -> str:
        bits = self.depth if self.depth and bits == 16 else bits
        if bits <= self.format.depth:
            return ""
        return f"{bits}-bit samples are rounded to {self.format.depth} bits; {AGAINST_THE_REDUCED}"

    @property
    def background_note(self) -> str:
        name = {WHITE: "white", BLACK: "black"}.get(self.background, hex_of(self.background))
        return f"transparent pixels show {name}; --background changes that"


def hex_of(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def colour_of(text: str) -> Colour:
    """A colour as CSS writes it. The # may be left out, since a shell takes it for a comment."""
    from PIL import ImageColor

    for spelling in text.strip(), f"#{text.strip()}":
        try:
            colour = ImageColor.getrgb(spelling)
        except ValueError:
            continue
        if colour[3:] in ((), (255,)) and max(colour) <= 255:
            return colour[0], colour[1], colour[2]
    raise ValueError(f"{text!r} is not an opaque colour such as white, black or f5f5f7")


def depth_within(brightest: int) -> int | None:
    """The depth of samples that were saved in 16 bits without being scaled, if that is how they look."""
    return 10 if 255 <= brightest < 1 << 10 else 12 if 255 <= brightest < 1 << 12 else None


def unscaled_warning(depth: int) -> str:
    return (
        f"its 16-bit samples stay below {1 << depth}, so they are read as {depth}-bit; --depth overrides that"
    )


USUAL_CONVERSION = Conversion()
