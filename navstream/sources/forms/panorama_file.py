"""One picture that no form has claimed. It is an equirectangular panorama, unless it shows another form."""

from pathlib import Path

from navstream.media.formats import is_raw
from navstream.media.images import read_header
from navstream.sources.forms.cube import cube_in
from navstream.sources.forms.cylinder import is_tagged_as_cylinder, open_cylinder
from navstream.sources.forms.form import Form
from navstream.sources.gpano import gpano_tags, is_whole_sphere
from navstream.sources.panorama import Panorama, open_panorama
from navstream.sources.settings import SourceSettings


def _open(path: Path, settings: SourceSettings) -> Panorama:
    if not is_raw(path):
        header = read_header(path)
        is_plain = not (gpano_tags(header.xmp) or is_whole_sphere((header.width, header.height)))
        if is_tagged_as_cylinder(header) or (is_plain and settings.degrees):
            return open_cylinder(path, settings)
        if is_plain and not (settings.stereo or settings.missing) and (cube := cube_in(path, settings)):
            return cube
    raw = settings.yuv_size, settings.yuv_format, settings.frame
    return open_panorama(path, settings.stereo, *raw, settings.conversion, settings.missing)


EQUIRECTANGULAR = Form("panorama", _open)
