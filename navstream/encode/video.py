"""An ordinary video from any encoder, decoded a picture at a time so that a long one fits in memory."""

from collections import defaultdict
from collections.abc import Iterator

from navstream.encode.bitstream import AccessUnit, split_access_units
from navstream.encode.decode import decode_in_display_order
from navstream.encode.interface import Encoder, Video
from navstream.errors import EncoderError
from navstream.media.picture import Picture


def decode_video(encoder: Encoder, video: Video) -> tuple[list[AccessUnit], Iterator[tuple[int, Picture]]]:
    """Encode a video. Returns its frames in coding order, and its decoded pictures in display order.

    Each picture comes with the number of its frame.
    """
    units = split_access_units(encoder.encode_video(video), encoder.codec)
    if len(units) != len(video.names):
        raise EncoderError(f"{encoder.name} wrote {len(units)} whole pictures of {len(video.names)}")

    def pictures() -> Iterator[tuple[int, Picture]]:
        places = defaultdict(list)
        for place, unit in enumerate(units):
            places[unit.md5].append(place)
        for decoded in decode_in_display_order([unit.data for unit in units], encoder.codec):
            if not (matching := places[decoded.md5()]):
                raise EncoderError(f"the decoder does not reproduce {encoder.name}'s own reconstruction")
            yield matching.pop(0), decoded.picture()

    return units, pictures()
