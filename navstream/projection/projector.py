"""Viewports and true views of one panorama."""

from navstream.media.picture import Picture, Plane
from navstream.projection.cubemap import AHEAD, Cubemap, Direction, compose, rotation
from navstream.projection.sources import EquirectangularSource
from navstream.projection.warp import chroma_size, draw_cubemap, draw_view

# Rendering filters again, so a little above Nyquist keeps more detail than it lets in aliasing.
CUTOFF = 1.125


class Projector:
    """Holds its own copy of the panorama, 4/3 of its size at most. Threads may share one."""

    def __init__(self, equirect: Picture, cubemap: Cubemap) -> None:
        self.cubemap = cubemap
        self._luma = EquirectangularSource([equirect.y])
        self._chroma = EquirectangularSource([equirect.u, equirect.v], taps=8)

    def viewport(self, direction: Direction) -> Picture:
        """The whole sphere as an offset cubemap that faces `direction`."""
        facing, size, offset = rotation(direction), self.cubemap.face_size, self.cubemap.offset
        (y,) = draw_cubemap(self._luma, facing, size, offset, CUTOFF)
        u, v = draw_cubemap(self._chroma, facing, size // 2, offset, CUTOFF)
        return Picture(y, u, v)

    def view(
        self, direction: Direction, size: int, turn: Direction = AHEAD, field_of_view: float = 90
    ) -> Picture:
        """What `render_view` shows of the viewport that faces `direction`, but straight from the source."""
        facing = compose(rotation(direction), rotation(turn))
        u, v = draw_view(self._chroma, facing, chroma_size(size), field_of_view)
        return Picture(self.view_luma(direction, size, turn, field_of_view), u, v)

    def view_luma(
        self, direction: Direction, size: int, turn: Direction = AHEAD, field_of_view: float = 90
    ) -> Plane:
        return draw_view(self._luma, compose(rotation(direction), rotation(turn)), size, field_of_view)[0]
