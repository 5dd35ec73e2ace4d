"""What a viewer sees of a viewport."""

from navstream.media.picture import Picture, Plane
from navstream.projection.cubemap import AHEAD, Cubemap, Direction, rotation
from navstream.projection.sources import CubeSource
from navstream.projection.warp import chroma_size, draw_view


def view_size(panorama_width: int) -> int:
    """The side of a 90° view with as many pixels across as the panorama has in 90°, made even."""
    return max(2 * round(panorama_width / 8), 16)


def render_view(
    viewport: Picture, cubemap: Cubemap, size: int, turn: Direction = AHEAD, field_of_view: float = 90
) -> Picture:
    """A square perspective view, `turn` away from the viewport's own axis."""
    y = render_view_luma(viewport, cubemap, size, turn, field_of_view)
    chroma = CubeSource([viewport.u, viewport.v], cubemap.offset)
    u, v = draw_view(chroma, rotation(turn), chroma_size(size), field_of_view)
    return Picture(y, u, v)


def render_view_luma(
    viewport: Picture, cubemap: Cubemap, size: int, turn: Direction = AHEAD, field_of_view: float = 90
) -> Plane:
    cubemap.check_shape(viewport.y.shape)
    return draw_view(CubeSource([viewport.y], cubemap.offset), rotation(turn), size, field_of_view)[0]
