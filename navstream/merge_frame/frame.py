"""Make and apply M-frames."""

import struct
import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from navstream.errors import StoreError
from navstream.media.picture import Picture

_HEADER = struct.Struct("<BHHH8s")
_VERSION = 0
_BASIS = np.rint(1024 * 2**0.5 * np.cos(np.outer(range(16), range(1, 32, 2)) * np.pi / 32)).astype(np.int64)
_BASIS[0] = 1024

Levels = NDArray[np.int64]


def to_reference(decoded_intra: Picture, step: int) -> Picture:
    """The picture that every path ends in."""
    return _picture(_levels(decoded_intra, step), step, decoded_intra)


def make_merge_frame(decoded_intra: Picture, predictions: Sequence[Picture], step: int) -> bytes:
    """The frame that takes each of the predictions to `to_reference(decoded_intra, step)`."""
    target = _levels(decoded_intra, step)
    reach = np.max([abs(_levels(prediction, step) - target) for prediction in predictions], axis=0)
    shift = np.where(reach > 0, target % (2 * reach + 1), 0)
    digest = bytes.fromhex(_picture(target, step, decoded_intra).digest())
    header = _HEADER.pack(_VERSION, decoded_intra.width, decoded_intra.height, step, digest)
    return header + zlib.compress(np.concatenate([reach, shift[reach > 0]]).astype("<u2").tobytes())


def apply_merge_frame(data: bytes, prediction: Picture) -> Picture:
    """Merge a decoded P-frame into its picture's reference."""
    try:
        version, width, height, step, digest = _HEADER.unpack_from(data)
        if (version, width, height) != (_VERSION, prediction.width, prediction.height) or not step:
            raise StoreError("the M-frame belongs to another picture or format version")
        levels = _levels(prediction, step)
        payload = zlib.decompressobj().decompress(data[_HEADER.size :], 4 * levels.size)
        values = np.frombuffer(payload, "<u2").astype(np.int64)
        reach, shift = values[: levels.size], np.zeros_like(levels)
        shift[reach > 0] = values[levels.size :]
    except (struct.error, zlib.error, ValueError, IndexError) as error:
        raise StoreError("the M-frame is damaged") from error
    merged = _picture(levels + (shift - levels + reach) % (2 * reach + 1) - reach, step, prediction)
    if bytes.fromhex(merged.digest())[:8] != digest:
        raise StoreError("the M-frame is damaged, or was not made for this prediction")
    return merged


def _levels(picture: Picture, step: int) -> Levels:
    parts = []
    for plane in picture.padded(-(-picture.width // 32) * 32, -(-picture.height // 32) * 32).planes:
        blocks = plane.reshape(plane.shape[0] // 16, 16, -1, 16).swapaxes(1, 2).astype(np.int64)
        parts.append((_BASIS @ blocks @ _BASIS.T >> 20).ravel())
    values = np.concatenate(parts)
    return np.sign(values) * ((5 * abs(values) + 2 * step) // (5 * step))


def _picture(levels: Levels, step: int, like: Picture) -> Picture:
    result = Picture.flat(-(-like.width // 32) * 32, -(-like.height // 32) * 32)
    samples = (_BASIS.T @ (levels.reshape(-1, 16, 16) * step) @ _BASIS + (1 << 27) >> 28).clip(0, 255)
    for plane in result.planes:
        blocks, samples = np.split(samples, [plane.size // 256])
        plane[:] = blocks.reshape(plane.shape[0] // 16, -1, 16, 16).swapaxes(1, 2).reshape(plane.shape)
    return result.cropped(like.width, like.height)
