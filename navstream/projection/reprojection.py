"""Predict one viewport from another by turning the sphere.

Stored P-frames are differences from this prediction, so it is part of the store format: it must give
the same samples on every machine and in every version. docs/panoramas.md specifies it, and the tests
pin its hash.
"""

from navstream.media.picture import Picture
from navstream.projection.cubemap import Cubemap, Direction, compose, rotation
from navstream.projection.sources import CubeSource
from navstream.projection.warp import draw_cubemap

_CUTOFF = 1.125  # part of the format, unlike the projector's


def reproject(reference: Picture, cubemap: Cubemap, source: Direction, target: Direction) -> Picture:
    """Redraw the viewport that faces `source` as the one that faces `target`."""
    cubemap.check_shape(reference.y.shape)
    turn, size, offset = compose(rotation(source).T, rotation(target)), cubemap.face_size, cubemap.offset
    (y,) = draw_cubemap(CubeSource([reference.y], offset), turn, size, offset, _CUTOFF)
    u, v = draw_cubemap(CubeSource([reference.u, reference.v], offset), turn, size // 2, offset, _CUTOFF)
    return Picture(y, u, v)
