"""The x265 presets and parameters that a user may choose. Importing this loads no encoder."""

import re

from navstream.errors import InputError

PRESETS = (
    "ultrafast",
    "superfast",
    "veryfast",
    "faster",
    "fast",
    "medium",
    "slow",
    "slower",
    "veryslow",
    "placebo",
)

_BATCH = "a frame's bytes would depend on the frames that are coded with it"
_REFUSED = {
    _BATCH: "analyze-src-pics",
    "navstream decides the pictures' types and references, which decoding relies on": (
        "keyint min-keyint scenecut scenecut-bias hist-scenecut open-gop gop-lookahead radl b-adapt "
        "bframes bframe-bias "
        "b-pyramid ref rc-lookahead intra-refresh temporal-layers frame-dup dup-threshold frame-skip "
        "total-frames "
        "chunk-start chunk-end cra-nal sbrc mcstf log2-max-poc-lsb opt-qp-pps opt-ref-list-length-pps "
        "multi-pass-opt-rps"
    ),
    "a P-frame may use nothing of its references but their samples": "temporal-mvp weightp weightb scc "
    "nr-intra nr-inter",
    "navstream sets each frame's QP; use --qp or --psnr": (
        "qp crf crf-max crf-min bitrate vbv-maxrate vbv-bufsize vbv-init vbv-end pass ipratio pbratio "
        "ip-factor "
        "pb-factor zones qpmin qpmax qpstep strict-cbr rc-grain lossless level-idc level uhd-bd"
    ),
    "it changes the form of the pictures or of the stream": (
        "input-csp input-res input-depth output-depth interlace field min-cu-size display-window slices "
        "annexb hash "
        "info repeat-headers eos eob alpha num-views format dolby-vision-profile colorprim transfer "
        "colormatrix range "
        "chromaloc video-signal-type-preset"
    ),
    "thread counts change the stream; use --jobs": (
        "pools numa-pools frame-threads wpp lookahead-slices lookahead-threads pmode pme threaded-me"
    ),
    "it reads or writes a file, which the cache and the workers would not see": (
        "csv stats qpfile zonefile lambda-file scaling-list analysis-save analysis-load "
        "analysis-reuse-file recon "
        "nalu-file dhdr10-info film-grain aom-film-grain dolby-vision-rpu"
    ),
}


def split_parameters(text: str) -> list[str]:
    """Split the text into name=value parts, and refuse any that would break navstream's frames."""
    parameters = []
    for part in filter(None, text.split(":")):
        if not (match := re.fullmatch(r"([a-z][a-z0-9_-]*)(?:=([\w.,/+-]+))?", part.strip())):
            raise InputError(f"--x265-params: {part!r} is not name=value; separate parameters with colons")
        name = match[1].replace("_", "-")
        for reason, names in _REFUSED.items():
            if {name, re.sub("^no-?", "", name)} & set(names.split()):
                raise InputError(f"--x265-params cannot set {name}: {reason}")
        if name in ("me", "hme-search") and any(map(_is_sea, (match[2] or "").split(","))):
            raise InputError(f"--x265-params cannot set {name}={match[2]}: {_BATCH}; use star or full")
        parameters.append(f"{name}={match[2] or 1}")
    return parameters


def _is_sea(search: str) -> bool:
    """x265 also takes a search by its number, in any of C's notations. That of sea is 4."""
    return re.fullmatch(r"sea|\+?(0[xX])?0*4", search) is not None
