"""Viewports of a panorama, views of either, and one viewport turned into another."""

from navstream.media.picture import Picture, Plane
from navstream.projection.cubemap import AHEAD, Cubemap, Direction, compose, rotation
from navstream.projection.sources import CubeSource, EquirectangularSource
from navstream.projection.warp import draw_cubemap, draw_view, plane_size

# Rendering filters again, so a little above Nyquist keeps more detail than it lets in aliasing.
CUTOFF = 1.125


class Projector:
    """Draws viewports and views of one panorama. Threads may share it.

    It holds its own copy of the panorama, of at most 4/3 its size.
    """

    def __init__(self, equirect: Picture, cubemap: Cubemap | None = None) -> None:
        self._cubemap = cubemap
        self._luma = EquirectangularSource.luma(equirect)
        self._chroma = EquirectangularSource.chroma(equirect)
        self.sources = self._luma, self._chroma

    def viewport(self, direction: Direction, cubemap: Cubemap | None = None) -> Picture:
        """The whole sphere as an offset cubemap that faces `direction`: this one, or the projector's own."""
        cubemap = cubemap or self._cubemap
        assert cubemap is not None
        facing, size, offset = rotation(direction), cubemap.face_size, cubemap.offset
        (y,) = draw_cubemap(self._luma, facing, size, offset, CUTOFF)
        u, v = draw_cubemap(self._chroma, facing, plane_size(self._chroma, size), offset, CUTOFF)
        return Picture(y, u, v, self._luma.format)

    def view(
        self, direction: Direction, size: int, turn: Direction = AHEAD, field_of_view: float = 90
    ) -> Picture:
        """What `render_view` shows of the viewport that faces `direction`, but straight from the source."""
        facing = compose(rotation(direction), rotation(turn))
        u, v = draw_view(self._chroma, facing, plane_size(self._chroma, size), field_of_view)
        return Picture(self.view_luma(direction, size, turn, field_of_view), u, v, self._luma.format)

    def view_luma(
        self, direction: Direction, size: int, turn: Direction = AHEAD, field_of_view: float = 90
    ) -> Plane:
        return draw_view(self._luma, compose(rotation(direction), rotation(turn)), size, field_of_view)[0]


def view_size(panorama_width: int) -> int:
    """The side of a 90° view with as many pixels across as the panorama has in 90°, made even."""
    return max(2 * round(panorama_width / 8), 16)


def render_view(
    viewport: Picture, cubemap: Cubemap, size: int, turn: Direction = AHEAD, field_of_view: float = 90
) -> Picture:
    """A square perspective view, `turn` away from the viewport's own axis."""
    y = render_view_luma(viewport, cubemap, size, turn, field_of_view)
    chroma = CubeSource.chroma(viewport, cubemap.offset)
    u, v = draw_view(chroma, rotation(turn), plane_size(chroma, size), field_of_view)
    return Picture(y, u, v, viewport.format)


def render_view_luma(
    viewport: Picture, cubemap: Cubemap, size: int, turn: Direction = AHEAD, field_of_view: float = 90
) -> Plane:
    cubemap.check_shape(viewport.y.shape)
    return draw_view(CubeSource.luma(viewport, cubemap.offset), rotation(turn), size, field_of_view)[0]


_REPROJECTION_CUTOFF = 1.125  # part of the format, unlike the projector's


def reproject(reference: Picture, cubemap: Cubemap, source: Direction, target: Direction) -> Picture:
    """Redraw the viewport that faces `source` as the one that faces `target`.

    Stored P-frames are differences from this prediction, so it must give the same samples on every machine
    and in every version. docs/specs/reprojection.md specifies it, and the tests pin its hash.
    """
    cubemap.check_shape(reference.y.shape)
    turn, size, offset = compose(rotation(source).T, rotation(target)), cubemap.face_size, cubemap.offset
    luma, chroma = CubeSource.luma(reference, offset), CubeSource.chroma(reference, offset)
    (y,) = draw_cubemap(luma, turn, size, offset, _REPROJECTION_CUTOFF)
    u, v = draw_cubemap(chroma, turn, plane_size(chroma, size), offset, _REPROJECTION_CUTOFF)
    return Picture(y, u, v, reference.format)
