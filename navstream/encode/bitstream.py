"""Cut an HEVC or VVC byte stream (Annex B) into coded pictures."""

from dataclasses import dataclass

from navstream.errors import EncoderError

START_CODE = b"\0\0\1"
_PICTURE_HASH_MESSAGE = 132
_SUFFIX_SEI = {"hevc": 40, "vvc": 24}
_NOT_NEEDED = {"hevc": {35, 38, 39}, "vvc": {20, 23, 25}}  # delimiter, filler and prefix SEI
_PARAMETER_SETS = {"hevc": {32, 33, 34}, "vvc": {12, 13, 14, 15, 16}}
_ADAPTATION_SETS = {"hevc": set(), "vvc": {17, 18}}


@dataclass(frozen=True)
class AccessUnit:
    data: bytes  # the picture and the parameter sets just before it, with no SEI
    md5: bytes  # of the encoder's own reconstruction, plane by plane
    adaptation_sets: bytes  # the part of `data` that later VVC pictures may also rely on


def split_access_units(stream: bytes, codec: str) -> list[AccessUnit]:
    """Split a stream in which an MD5 picture hash follows each picture."""
    units: list[AccessUnit] = []
    data, adaptation_sets = b"", b""
    for padded in stream.split(START_CODE)[1:]:
        if len(nal := padded.rstrip(b"\0")) < 2:
            raise EncoderError("the encoder's output is not a valid stream")
        kind = _kind(nal, codec)
        # The standard wants a zero byte before a parameter set and before a picture's first NAL unit.
        framed = b"\0" + START_CODE + nal
        if kind == _SUFFIX_SEI[codec]:
            if nal[2:3] == bytes([_PICTURE_HASH_MESSAGE]):
                md5 = nal.replace(b"\0\0\3", b"\0\0")[-49:-1]
                units.append(AccessUnit(data, md5, adaptation_sets))
                data, adaptation_sets = b"", b""
        elif kind not in _NOT_NEEDED[codec]:
            data += framed
            if kind in _ADAPTATION_SETS[codec]:
                adaptation_sets += framed
    return units


def split_parameter_sets(data: bytes, codec: str) -> tuple[bytes, bytes]:
    """An intra frame's leading parameter sets, and the rest."""
    framing, end = b"\0" + START_CODE, 0
    for nal in data.split(framing)[1:]:
        if _kind(nal, codec) not in _PARAMETER_SETS[codec]:
            break
        end += len(framing) + len(nal)
    return data[:end], data[end:]


def _kind(nal: bytes, codec: str) -> int:
    return nal[0] >> 1 & 63 if codec == "hevc" else nal[1] >> 3
