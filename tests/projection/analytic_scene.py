"""A scene whose colour is known in every direction, and plain geometry to look at it with."""

import numpy as np
from scipy.spatial.transform import Rotation

from navstream.media.picture import Picture

# Waves that cross the seam and both poles, and differ by plane so that a swap shows.
WAVES = [(9, 5, -7), (-3, 4, 2), (2, -3, -4)]


def scene(rays_of, direction=(0, 0)):
    """The picture along rays_of(1) for luma and rays_of(2) for chroma, turned to face `direction`."""
    planes = []
    for wave, scale in zip(WAVES, (1, 2, 2), strict=True):
        rays = turned(rays_of(scale), direction)
        planes.append(np.rint(128 + 100 * np.sin(rays @ wave + 1)).astype(np.uint8))
    return Picture(*planes)


def turned(rays, direction):
    yaw, pitch = direction
    return rays @ Rotation.from_euler("YX", [yaw, -pitch], degrees=True).as_matrix().T


def panorama_rays(width):
    longitude, latitude = np.meshgrid(centres(width) * np.pi, -centres(width // 2) * np.pi / 2)
    ring = np.cos(latitude)
    return np.dstack([ring * np.sin(longitude), np.sin(latitude), ring * np.cos(longitude)])


def view_rays(size, field_of_view=90):
    x, y = np.meshgrid(centres(size), -centres(size))
    rays = np.dstack([x, y, np.full_like(x, 1 / np.tan(np.radians(field_of_view / 2)))])
    return rays / np.linalg.norm(rays, axis=2, keepdims=True)


def cubemap_rays(size, offset):
    front = view_rays(size)
    upper = [turned(front, (yaw, 0)) for yaw in (-90, 0, 90)]
    lower = [np.rot90(turned(front, (180, pitch)), -1) for pitch in (-90, 0, 90)]
    q = np.vstack([np.hstack(upper), np.hstack(lower)])
    ahead = offset * q[..., 2:]
    return (np.sqrt(ahead**2 - offset**2 + 1) - ahead) * q + [0, 0, offset]


def centres(count):
    return (np.arange(count) + 0.5) * 2 / count - 1


def panorama(width):
    return scene(lambda scale: panorama_rays(width // scale))


def viewport(cubemap, direction):
    return scene(lambda scale: cubemap_rays(cubemap.face_size // scale, cubemap.offset), direction)


def worst_error(a, b):
    return max(int(abs(x.astype(int) - y).max()) for x, y in zip(a.planes, b.planes, strict=True))
