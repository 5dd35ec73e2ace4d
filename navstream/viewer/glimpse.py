"""A small image for a tour to preload, where a scene's own first picture takes too many bytes."""

import io

from PIL import Image

from navstream.io.files import sha256
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture
from navstream.navigation.visits import likeliest_start
from navstream.store.reader import Store
from navstream.viewer.record import Glimpse
from navstream.viewer.visits import PartVisit

MOST_BYTES = 16_000
WIDEST_PIXELS, NARROWEST_PIXELS = 1024, 16
SHRINKING = 0.8  # of the width, for each further try
QUALITY = 60


def glimpse_of(store: Store) -> tuple[Glimpse, bytes]:
    """It shows the first part of the unit where visits start. For a panorama, that is the whole sphere."""
    layout, unit = store.manifest.layout, likeliest_start(store.manifest.details.navigation)
    part = layout.parts(unit)[0]
    width, height = (side + side % 2 for side in layout.size_of(part))
    picture = PartVisit(store).pictures_of(unit)[part].cropped(width, height)
    scale = min(WIDEST_PIXELS / max(width, height), 1)
    while True:
        size = max(2 * round(scale * width / 2), 2), max(2 * round(scale * height / 2), 2)
        data = _webp(picture.resized(*size))
        if len(data) <= MOST_BYTES or max(size) <= NARROWEST_PIXELS:
            break
        scale *= SHRINKING
    entry = layout.glimpse_entry(part, *size)
    return Glimpse(f"glimpse.{sha256(data)[:12]}.bin", part, entry), data  # every host knows this extension


def _webp(picture: Picture) -> bytes:
    file = io.BytesIO()
    Image.fromarray(to_rgb(picture)).save(file, "WEBP", quality=QUALITY)
    return file.getvalue()
