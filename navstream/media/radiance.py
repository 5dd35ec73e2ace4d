"""Radiance HDR pictures, which hold linear light and are tone-mapped as they are read."""

import re
from typing import BinaryIO

import cv2
import numpy as np

from navstream.errors import InputError
from navstream.media.decoders import Decoder, Samples
from navstream.media.metadata import Metadata

KNEE = 0.5  # light up to this is left as it is
WHITE = 65535
_STRIP_ROWS = 256
_HEADER_BYTES = 1 << 16
_NOTE = "its HDR light is tone-mapped to sRGB: highlights are compressed, and not clipped"


class RadianceDecoder(Decoder):
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        header, _, rest = file.read(_HEADER_BYTES).partition(b"\n\n")
        if not (size := re.match(rb"-Y (\d{1,9}) \+X (\d{1,9})\n", rest)) or b"rle_xyze" in header:
            raise InputError("it is damaged, or a rare kind of Radiance picture; export it as PNG or TIFF")
        self.metadata = Metadata(int(size[2]), int(size[1]), "RGB", bits=32, note=_NOTE)

    def xmp(self) -> str:
        return ""

    def decode(self) -> Samples:
        self._file.seek(0)
        light = cv2.imdecode(np.frombuffer(self._file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
        if light is None:
            raise EOFError("its samples cannot be decoded")
        values = np.empty(light.shape, np.uint16)
        for top in range(0, len(light), _STRIP_ROWS):
            rows = slice(top, top + _STRIP_ROWS)
            values[rows] = np.rint(WHITE * _as_srgb(_compressed(light[rows, :, ::-1])))
        return Samples(values, WHITE)


def _compressed(light: np.ndarray) -> np.ndarray:
    """Above the knee, a pixel's brightest channel only approaches 1. The others keep their ratio to it.

    The curve does not depend on the picture, so the faces of a cube or the views of a scene still match.
    """
    brightest = np.maximum(light.max(axis=2, keepdims=True), KNEE)
    over = (brightest - KNEE) / (1 - KNEE)
    return np.asarray(light * ((KNEE + (1 - KNEE) * over / (1 + over)) / brightest))


def _as_srgb(light: np.ndarray) -> np.ndarray:
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055).clip(0, 1)
