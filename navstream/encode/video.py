"""An ordinary video from any encoder, decoded a picture at a time so that a long one fits in memory."""

from collections import defaultdict
from collections.abc import Iterator

from navstream.codec.annex_b import md5_of
from navstream.encode.frames import check_count, for_runs
from navstream.encode.interface import Encoder, FrameEncoder, Video
from navstream.errors import EncoderError
from navstream.media.picture import Picture


def decode_video(encoder: Encoder, video: Video) -> tuple[list[bytes], Iterator[tuple[int, Picture]]]:
    """Encode a video. Returns its frames in coding order, and its decoded pictures in display order.

    Each picture comes with the number of its frame.
    """
    if isinstance(encoder, FrameEncoder):
        return _decode_temporal_units(encoder, video)
    encoder = for_runs(encoder)
    units = encoder.codec.split_access_units(encoder.encode_video(video))
    check_count(encoder, len(units), len(video.names))

    frames, format = [unit.data for unit in units], video.first.format

    def pictures() -> Iterator[tuple[int, Picture]]:
        places = defaultdict(list)
        for place, unit in enumerate(units):
            places[unit.md5].append(place)
        for decoded in encoder.codec.decode_video(frames):
            if not (matching := places[md5_of(decoded)]):
                raise EncoderError(f"the decoder does not reproduce {encoder.name}'s own reconstruction")
            yield matching.pop(0), decoded.as_format(format)

    return frames, pictures()


def _decode_temporal_units(
    encoder: FrameEncoder, video: Video
) -> tuple[list[bytes], Iterator[tuple[int, Picture]]]:
    """Each of these holds whatever must be decoded to show one more picture, so they are in display order."""
    units = list(encoder.encode_video(video))
    check_count(encoder, len(units), len(video.names))
    format = video.first.format
    return units, enumerate(decoded.as_format(format) for decoded in encoder.codec.decode_video(units))
