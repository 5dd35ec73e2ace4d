"""x265 through its C interface, to predict from exactly the pictures that a decoder will have.

x265 cannot be given a reference, and coding a near copy of one takes several times as long as the P-frame.
But it hands out pointers to its own reconstructions. So it codes cheap pictures, and we overwrite those,
just as `decode_placed` does in the decoder. The caller checks each frame against the decoder.

In display order, x265 is fed cycles of four pictures:

    filler, target, filler, P

The P is coded first, and becomes the last reference. x265 starts on the first filler before it returns that
P, and we place the references meanwhile. The second filler puts the target midway between two references.
"""

import ctypes
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any

import av
import numpy as np

from navstream.encode.interface import Prediction
from navstream.encode.slice_header import ORDER_BITS, Tools, normalized
from navstream.errors import EncoderError
from navstream.media.picture import Picture, Plane

BUILD = 217  # of x265's interface. The structures below are those of this build, and no other is loaded.
AV_VERSION = "18.1.1"  # which brings that build; pyproject.toml allows no other
CYCLE = 4
_IDR, _P, _B = 1, 3, 5
_COARSEST = 51
_INITIAL_QP = 26  # of the parameter set, which all frames of a store share


class _Picture(ctypes.Structure):
    _fields_ = (
        ("pts", ctypes.c_int64),
        ("dts", ctypes.c_int64),
        ("vbv_end", ctypes.c_int),
        ("user_data", ctypes.c_void_p),
        ("planes", ctypes.c_void_p * 4),
        ("strides", ctypes.c_int * 4),
        ("bit_depth", ctypes.c_int),
        ("slice_type", ctypes.c_int),
        ("order", ctypes.c_int),
        ("colour_space", ctypes.c_int),
        ("qp_plus_one", ctypes.c_int),
        ("rest", ctypes.c_byte * (1 << 17)),  # far more room than x265's other fields take
    )


class _Unit(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_uint32), ("size", ctypes.c_uint32), ("data", ctypes.c_void_p))


class _Role(Enum):
    """What an output of x265 is to us."""

    KEY = auto()
    ANCHOR = auto()  # a P-frame, whose buffer becomes a reference
    LAST_ANCHOR = auto()  # the one before a target: all the target's buffers exist now
    TARGET = auto()
    FILLER = auto()


@cache
def load_library() -> Any:
    """The x265 that came with `av`; None if it is not the build that this file knows."""
    package = Path(av.__file__).parent
    paths = [*package.with_name("av.libs").glob("libx265*"), *(package / ".dylibs").glob("libx265*")]
    try:
        library: Any = ctypes.CDLL(str(paths[0]))
        library.open = getattr(library, f"x265_encoder_open_{BUILD}")
    except (IndexError, OSError, AttributeError):
        return None
    library.open.restype = library.x265_param_alloc.restype = ctypes.c_void_p
    return library if sys.maxsize > 1 << 32 else None


def kept_pictures(references: int) -> int:
    """How many pictures x265 keeps as references: at least three, whether or not a frame uses them."""
    return max(references, 3)


def own_parameters(references: int) -> str:
    active = 4 if references == 4 else max(references - 1, 1)
    pattern = f"bframes={CYCLE - 1}:rc-lookahead={CYCLE}:ref={active}"
    return f"{pattern}:log2-max-poc-lsb={ORDER_BITS}:qp={_INITIAL_QP}"


def stand_in_stream(size: tuple[int, int], references: int, preset: str, parameters: str) -> list[bytes]:
    """Flat pictures that take the references' places in a decoder."""
    flat, kept = Picture.flat(*size), kept_pictures(references)
    inputs = [(flat, _IDR, _COARSEST), *_cycle(flat, flat, flat, _COARSEST) * (kept - 1)]
    with closing(_encode(inputs, preset, f"{parameters}:{own_parameters(references)}")) as outputs:
        later = [data for kind, data, _ in outputs if kind == _P]
    # These parameter sets announce no reordering, so that a decoder hands each picture out at once.
    with closing(
        _encode(inputs[:1], preset, f"{parameters}:{own_parameters(references)}:bframes=0:ref={kept}")
    ) as outputs:
        return [next(outputs)[1], *later]


def predict(predictions: Sequence[Prediction], preset: str, parameters: str) -> list[bytes]:
    """A frame for each, with its picture hash. All must have the same number of references."""
    count, first = len(predictions[0].references), predictions[0].target
    kept, flat = kept_pictures(count), Picture.flat(first.width, first.height)
    idle_cycles = kept - 2  # they fill the buffers that the key frame and the first target's P do not
    inputs, last = [(flat, _IDR, _COARSEST), *_cycle(flat, flat, flat, _COARSEST) * idle_cycles], flat
    roles = [_Role.KEY, *[_Role.ANCHOR, _Role.FILLER, _Role.FILLER, _Role.FILLER] * idle_cycles]
    for references, target, qp, *_ in predictions:
        # Each of the other three equals a reference, so x265 skips through it.
        inputs += _cycle(references[-1], target, last, qp)
        roles += _Role.LAST_ANCHOR, _Role.FILLER, _Role.TARGET, _Role.FILLER
        last = references[-1]

    first_order = CYCLE * idle_cycles + CYCLE // 2  # the first target's place in display order
    frames: list[bytes] = []
    buffers: deque[list[Plane]] = deque(maxlen=kept)
    with closing(_encode(inputs, preset, f"{parameters}:{own_parameters(count)}")) as outputs:
        for role, (_, data, planes) in zip(roles, outputs, strict=True):
            if role is _Role.KEY:
                tools = Tools.of(data)
            if role in (_Role.KEY, _Role.ANCHOR, _Role.LAST_ANCHOR):
                buffers.append(planes)
            if role is _Role.LAST_ANCHOR:
                references = predictions[len(frames)].references
                repeated = [references[0]] * (kept - count)
                for buffer, reference in zip(buffers, [*repeated, *references], strict=True):
                    _place(reference, buffer)
            if role is _Role.TARGET:
                frames.append(normalized(data, first_order, tools))
    return frames


def _cycle(filler: Picture, target: Picture, anchor: Picture, qp: int) -> list[tuple[Picture, int, int]]:
    return [(filler, _B, _COARSEST), (target, _B, qp), (filler, _B, _COARSEST), (anchor, _P, _COARSEST)]


def _place(reference: Picture, buffers: Sequence[Plane]) -> None:
    """Write a reference into x265's buffers, and repeat its edges into their margins."""
    for buffer, plane in zip(buffers, reference.planes, strict=True):
        down, across = ((outer - inner) // 2 for outer, inner in zip(buffer.shape, plane.shape, strict=True))
        rows = buffer[down:-down]
        rows[:, across:-across], rows[:, :across], rows[:, -across:] = plane, plane[:, :1], plane[:, -1:]
        buffer[:down], buffer[-down:] = rows[0], rows[-1]


def _encode(inputs: Sequence[tuple[Picture, int, int]], preset: str, parameters: str) -> Any:
    """Each frame in coding order: its type, its bytes, and x265's own planes of it with their margins."""
    library, size = load_library(), (inputs[0][0].width, inputs[0][0].height)
    settings, encoder = ctypes.c_void_p(library.x265_param_alloc()), ctypes.c_void_p()
    try:
        library.x265_param_default_preset(settings, preset.encode(), b"psnr")
        for parameter in f"{parameters}:fps=25:repeat-headers=1:input-res={size[0]}x{size[1]}".split(":"):
            if library.x265_param_parse(settings, *(part.encode() for part in parameter.split("=", 1))):
                raise EncoderError(f"x265 does not accept {parameter}")
        if not (encoder := ctypes.c_void_p(library.open(settings))):
            raise EncoderError(f"x265 failed to start (x265-params {parameters})")
        given, made, units, count = _Picture(), _Picture(), ctypes.POINTER(_Unit)(), ctypes.c_uint32()
        for source in _feed(library, settings, given, inputs):
            status = library.x265_encoder_encode(
                encoder, *map(ctypes.byref, (units, count)), source, ctypes.byref(made)
            )
            if status < 0:
                raise EncoderError(f"x265 failed (x265-params {parameters})")
            if status:
                data = b"".join(ctypes.string_at(unit.data, unit.size) for unit in units[: count.value])
                yield made.slice_type, data, _planes(made, *size)
            elif source is None:
                return
    finally:
        if encoder:
            library.x265_encoder_close(encoder)
        library.x265_param_free(settings)


def _feed(
    library: Any, settings: Any, given: _Picture, inputs: Sequence[tuple[Picture, int, int]]
) -> Iterator[Any]:
    """A pointer to each input in turn, and then none for ever, which flushes the encoder."""
    for number, (picture, kind, qp) in enumerate(inputs):
        library.x265_picture_init(settings, ctypes.byref(given))
        given.pts, given.slice_type, given.qp_plus_one = number, kind, qp + 1
        for index, plane in enumerate(picture.planes):
            given.planes[index], given.strides[index] = plane.ctypes.data, plane.strides[0]
        yield ctypes.byref(given)
    while True:
        yield None


def _planes(made: _Picture, width: int, height: int) -> list[Plane]:
    """x265's own planes of a picture, with their margins.

    It pads a row to whole coding trees, and then by a tree and 32 samples on each side.
    """
    trees = [tree for tree in (16, 32, 64) if -(-width // tree) * tree + 2 * (tree + 32) == made.strides[0]]
    if not trees or made.bit_depth != 8:
        raise EncoderError("x265 lays out its pictures in an unknown way; please report this")
    planes = []
    for index, scale in enumerate((1, 2, 2)):
        across, down, stride = (trees[0] + 32) // scale, (trees[0] + 16) // scale, made.strides[index]
        rows = height // scale + 2 * down
        memory = (ctypes.c_uint8 * (rows * stride)).from_address(made.planes[index] - down * stride - across)
        planes.append(np.frombuffer(memory, np.uint8).reshape(rows, stride)[:, : width // scale + 2 * across])
    return planes
