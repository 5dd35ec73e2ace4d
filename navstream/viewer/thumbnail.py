"""A small picture of a scene as it opens, for a site's list of scenes."""

import io
import math

import cv2
import numpy as np
from PIL import Image

from navstream.media.colour import to_rgb_in_floats
from navstream.media.picture import Picture, Plane
from navstream.navigation.visits import likeliest_start
from navstream.projection.cubemap import Direction, rotation
from navstream.projection.framing import Framing
from navstream.store.reader import Store
from navstream.viewer.items import Description
from navstream.viewer.visits import PartVisit

WIDTH, HEIGHT = 540, 360
FIELD_OF_VIEW_DEGREES = 90
QUALITY = 80


def thumbnail_of(store: Store, description: Description) -> bytes:
    """A JPEG of a layered store."""
    layout, unit = store.manifest.layout, likeliest_start(store.manifest.details.navigation)
    pictures = layout.assemble(unit, PartVisit(store).pictures_of(unit))
    if layout.is_panorama:
        rgb = _view(pictures[unit], Direction(*description.start), description.framing or Framing())
    else:
        rgb = to_rgb_in_floats(pictures[unit])[: layout.height, : layout.width]
    image, file = Image.fromarray(rgb), io.BytesIO()
    image.thumbnail((WIDTH, WIDTH))
    image.save(file, "JPEG", quality=QUALITY, optimize=True)
    return file.getvalue()


def _view(panorama: Picture, gaze: Direction, framing: Framing) -> Plane:
    field_degrees: float = FIELD_OF_VIEW_DEGREES
    if framing.covered:
        left, right, lower, upper = framing.covered
        field_degrees = min(field_degrees, 0.9 * (right - left), 1.2 * (upper - lower))
    reach = math.tan(math.radians(field_degrees) / 2)
    height = min(2 * round(math.pi * WIDTH / reach / 3), panorama.height)  # about as dense as the view
    across, up = ((2 * np.arange(side) + 1 - side) * reach / WIDTH for side in (WIDTH, HEIGHT))
    rays = np.stack([*np.meshgrid(across, -up), np.ones((HEIGHT, WIDTH))])
    x, y, z = np.tensordot(framing.pose.T @ rotation(gaze), rays, 1)
    columns = (1 + np.arctan2(x, z) / math.pi) * height - 0.5
    rows = np.clip((0.5 - np.arctan2(y, np.hypot(x, z)) / math.pi) * height - 0.5, 0, height - 1)
    rgb = to_rgb_in_floats(panorama.resized(2 * height, height))
    places = columns.astype(np.float32), rows.astype(np.float32)
    return np.asarray(cv2.remap(rgb, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP), np.uint8)
