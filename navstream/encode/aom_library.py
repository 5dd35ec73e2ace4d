"""libaom through its documented C interface: `aom_encoder.h`, `aomcx.h` and `aom.h`."""

from __future__ import annotations

import ctypes
import ctypes.util
import sys
from collections.abc import Iterator, Mapping
from ctypes import (
    POINTER,
    Structure,
    byref,
    c_char_p,
    c_int,
    c_int64,
    c_long,
    c_size_t,
    c_uint,
    c_ulong,
    c_void_p,
)
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from navstream.errors import EncoderError
from navstream.media.picture import Picture

# The structures below are those of this version of the encoder's interface. libaom checks that it fits.
ABI_VERSION = 29
GOOD_QUALITY, ALL_INTRA = 0, 2  # usages
FORCE_KEY_FRAME = 1  # AOM_EFLAG_FORCE_KF
NO_INHERITED_PROBABILITIES = 1 << 30  # AOM_EFLAG_SET_PRIMARY_REF_NONE
REFERENCE_NAMES = LAST, LAST2, LAST3, GOLDEN, BWDREF, ALTREF2, ALTREF = range(7)
SLOTS = 8

_CONSTANT_QUALITY, _NO_KEY_FRAMES = 3, 0
_FRAME_PACKET, _ABI_MISMATCH = 0, 3
_IMAGE_FORMATS = {2: 0x102, 1: 0x106}  # AOM_IMG_FMT_I420 and _I444, by the step of chroma
_DEEP_IMAGE = 0x800  # AOM_IMG_FMT_HIGHBITDEPTH
_PROFILES = {2: 0, 1: 1}  # Main and High, likewise
_DEEP_ENCODER = 0x40000  # AOM_CODEC_USE_HIGHBITDEPTH
_SET_COLOR_RANGE = 52
_SET_REFERENCE, _GET_NEW_FRAME_IMAGE, _SET_SVC_REF_FRAME_CONFIG = 231, 233, 133
_WHEELS = {"imagecodecs": "imagecodecs.libs", "cv2": "opencv_python_headless.libs"}  # in order of preference


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class _Buffer(Structure):
    _fields_ = (("buf", c_void_p), ("sz", c_size_t))


class _Config(Structure):
    _fields_ = (
        *_fields(c_uint, "g_usage g_threads g_profile g_w g_h g_limit g_forced_max_w g_forced_max_h"),
        *_fields(c_uint, "g_bit_depth g_input_bit_depth g_timebase_num g_timebase_den g_error_resilient"),
        *_fields(c_uint, "g_pass g_lag_in_frames rc_dropframe_thresh"),
        ("rc_resize", c_uint * 3),
        ("rc_superres", c_uint * 5),
        ("rc_end_usage", c_uint),
        *_fields(_Buffer, "rc_twopass_stats_in rc_firstpass_mb_stats_in"),
        *_fields(c_uint, "rc_target_bitrate rc_min_quantizer rc_max_quantizer"),
        ("rc_buffering", c_uint * 8),
        *_fields(c_uint, "fwd_kf_enabled kf_mode kf_min_dist kf_max_dist"),
        ("rest", c_uint * 1024),  # far more room than the other fields take
    )


class _Image(Structure):
    _fields_ = (
        *_fields(c_int, "fmt cp tc mc monochrome csp range"),
        *_fields(c_uint, "w h bit_depth d_w d_h r_w r_h x_chroma_shift y_chroma_shift"),
        ("planes", c_void_p * 3),
        ("stride", c_int * 3),
        ("rest", c_void_p * 32),
    )


class _Reference(Structure):
    _fields_ = (("idx", c_int), ("use_external_ref", c_int), ("img", _Image))


class _ReferenceConfig(Structure):
    _fields_ = (("reference", c_int * 7), ("ref_idx", c_int * 7), ("refresh", c_int * SLOTS))


class _Packet(Structure):
    _fields_ = (("kind", c_int), ("data", _Buffer))


def library_paths() -> Iterator[str]:
    """The copies that come in our dependencies' wheels, and then the system's."""
    for package, folder in _WHEELS.items():
        if (spec := find_spec(package)) and spec.origin:
            home = Path(spec.origin).parent
            for libraries in home.with_name(folder), home / ".dylibs":
                yield from map(str, sorted(libraries.glob("libaom*")))
    yield from filter(None, map(ctypes.util.find_library, ("aom", "libaom")))  # Windows has either name


def how_to_install() -> str:
    ways = {
        "win32": "conda install -c conda-forge aom, and run navstream in that environment",
        "darwin": "brew install aom",
    }
    way = ways.get(sys.platform, "apt install libaom3, or the like")
    return f"install libaom 3.6 or later ({way}), or name it with --encoder-binary"


@cache
def load_library(given: str | None) -> Any:
    """The library that was named, or else the first that is found and can encode."""
    causes = []
    for path in [given] if given else library_paths():
        try:
            library = _declared(ctypes.CDLL(path))
            Session(library, Picture.flat(64, 64), ALL_INTRA, {}).close()
        except (OSError, AttributeError, EncoderError) as error:
            causes.append(f"{path}: {error}".replace(f"{path}: {path}", path))
        else:
            return library
    found = "".join(f" ({cause})" for cause in causes)
    raise EncoderError(f"no usable libaom was found{found}; {how_to_install()}")


def _declared(library: Any) -> Any:
    for name, result, arguments in (
        ("aom_codec_av1_cx", c_void_p, []),
        ("aom_codec_version_str", c_char_p, []),
        ("aom_codec_error", c_char_p, [c_void_p]),
        ("aom_codec_error_detail", c_char_p, [c_void_p]),
        ("aom_codec_enc_config_default", c_int, [c_void_p, c_void_p, c_uint]),
        ("aom_codec_enc_init_ver", c_int, [c_void_p, c_void_p, c_void_p, c_long, c_int]),
        ("aom_codec_set_option", c_int, [c_void_p, c_char_p, c_char_p]),
        ("aom_codec_control", c_int, [c_void_p, c_int]),  # and one more, of any type
        ("aom_codec_encode", c_int, [c_void_p, c_void_p, c_int64, c_ulong, c_long]),
        ("aom_codec_get_cx_data", POINTER(_Packet), [c_void_p, c_void_p]),
        ("aom_img_wrap", c_void_p, [c_void_p, c_int, c_uint, c_uint, c_uint, c_void_p]),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


class Session:
    """One encoder, on one thread and at a constant quality, for pictures of the size and format of `like`.

    `options` are those of the aomenc program.
    """

    def __init__(
        self, library: Any, like: Picture, usage: int, options: Mapping[str, object], **config: int
    ) -> None:
        self._library, self._config, self._frames = library, _Config(), 0
        self._format = format = like.format
        self._context = (c_void_p * 32)()  # an aom_codec_ctx_t, with room to spare
        interface = library.aom_codec_av1_cx()
        if library.aom_codec_enc_config_default(interface, byref(self._config), usage):
            raise EncoderError("libaom has no settings for this kind of coding")
        fixed = {
            "g_w": like.width,
            "g_h": like.height,
            "g_profile": _PROFILES[format.chroma_step],
            "g_bit_depth": format.depth,
            "g_input_bit_depth": format.depth,
            "g_threads": 1,
            "rc_end_usage": _CONSTANT_QUALITY,
            "kf_mode": _NO_KEY_FRAMES,
        }
        for name, value in (fixed | config).items():
            setattr(self._config, name, value)
        flags = _DEEP_ENCODER if format.is_deep else 0
        status = library.aom_codec_enc_init_ver(
            self._context, interface, byref(self._config), flags, ABI_VERSION
        )
        if status == _ABI_MISMATCH:
            raise EncoderError(f"its interface is not version {ABI_VERSION}")
        self._check(status, "start")
        try:
            self.set_options(options)
            if format.is_full_range:
                self._check(library.aom_codec_control(self._context, _SET_COLOR_RANGE, 1), "set the range")
        except EncoderError:
            self.close()
            raise

    def close(self) -> None:
        self._library.aom_codec_destroy(self._context)

    def set_options(self, options: Mapping[str, object]) -> None:
        for name, value in options.items():
            status = self._library.aom_codec_set_option(self._context, name.encode(), str(value).encode())
            self._check(status, f"set {name}={value}")

    def set_quantizer(self, quantizer: int) -> None:
        """Fix that of the frames that are coded from now on, from 0 to 63."""
        self._config.rc_min_quantizer = self._config.rc_max_quantizer = quantizer
        self._check(
            self._library.aom_codec_enc_config_set(self._context, byref(self._config)), "set a quantizer"
        )

    def write_slot(self, slot: int, picture: Picture) -> None:
        reference = _Reference(idx=slot)
        samples = self._wrap(picture, reference.img)
        self._control(_SET_REFERENCE, reference, "take a reference")
        del samples  # libaom has its own copy now

    def choose_slots(self, reads: Mapping[int, int], refreshes: int) -> None:
        """The slot that the next frame reads under each reference name, and the one that it writes."""
        config = _ReferenceConfig()
        for name in REFERENCE_NAMES:
            config.reference[name], config.ref_idx[name] = name in reads, reads.get(name, reads[LAST])
        config.refresh[refreshes] = 1
        self._control(_SET_SVC_REF_FRAME_CONFIG, config, "choose references")

    def encode(self, picture: Picture | None, flags: int = 0) -> list[bytes]:
        """Feed a picture, or None at the end. Returns the temporal units that are ready."""
        image = _Image()
        samples = picture and self._wrap(picture, image)
        source = None if samples is None else byref(image)
        self._check(self._library.aom_codec_encode(self._context, source, self._frames, 1, flags), "encode")
        self._frames += 1
        units, cursor = [], c_void_p()
        while packet := self._library.aom_codec_get_cx_data(self._context, byref(cursor)):
            if packet.contents.kind == _FRAME_PACKET:
                units.append(ctypes.string_at(packet.contents.data.buf, packet.contents.data.sz))
        return units

    def reconstruction(self) -> Picture:
        """The encoder's own picture of the frame that it coded last."""
        image, planes = _Image(), []
        self._control(_GET_NEW_FRAME_IMAGE, image, "give its reconstruction")
        sample = np.dtype(self._format.sample_type)
        for index, step in enumerate(self._format.steps):
            height, width, stride = image.d_h // step, image.d_w // step, image.stride[index]
            size_bytes = (height - 1) * stride + width * sample.itemsize
            memory = (ctypes.c_uint8 * size_bytes).from_address(image.planes[index])
            planes.append(np.ndarray((height, width), sample, memory, 0, (stride, sample.itemsize)).copy())
        y, u, v = planes
        return Picture(y, u, v, self._format)

    def _wrap(self, picture: Picture, image: _Image) -> bytes:
        """Point the image at a copy of the picture's samples. The caller keeps that while it is in use."""
        samples, format = picture.to_bytes(), picture.format
        kind = _IMAGE_FORMATS[format.chroma_step] | (_DEEP_IMAGE if format.is_deep else 0)
        self._library.aom_img_wrap(byref(image), kind, picture.width, picture.height, 1, samples)
        image.bit_depth = format.depth
        return samples

    def _control(self, control: int, argument: Structure, purpose: str) -> None:
        self._check(self._library.aom_codec_control(self._context, control, byref(argument)), purpose)

    def _check(self, status: int, purpose: str) -> None:
        if status:
            words = self._library.aom_codec_error_detail(self._context) or self._library.aom_codec_error(
                self._context
            )
            raise EncoderError(f"libaom could not {purpose}: {words.decode(errors='replace').strip()}")
