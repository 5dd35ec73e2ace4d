"""HM, the HEVC reference encoder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from navstream.codec.hevc import HEVC
from navstream.encode.gop import hevc_gop_entry, hevc_hierarchy
from navstream.encode.reference_software import ReferenceSoftware
from navstream.media.pixel_format import PixelFormat

# Each of these options came with two more fields in a `Frame` line: chroma QP offsets, then a QP model.
_OPTIONS_WITH_FIELDS = ("SliceChromaQPOffsetPeriodicity", "LambdaFromQpEnable")


@dataclass(frozen=True)
class HM(ReferenceSoftware):
    name = "hm"
    codec = HEVC
    seconds_per_megapixel = 1000.0
    usual_seconds_per_megapixel = 10.0
    program_names = ("TAppEncoderStatic", "TAppEncoder")
    # HM 16.25 describes colours only beside a bit rate. This is the level's limit, and it controls nothing.
    required: ClassVar[Mapping[str, object]] = {"TargetBitrate": 240_000_000}

    def default_config(self) -> Mapping[str, object]:
        return {
            "Profile": "main",
            "IntraPeriod": -1,
            "GOPSize": 1,
            "Frame1": hevc_gop_entry(self._extra_fields(), 1, 0, 0.578, (-1, -2, -3, -4), active=4),
            "MaxCUWidth": 64,
            "MaxCUHeight": 64,
            "MaxPartitionDepth": 4,
            "QuadtreeTULog2MaxSize": 5,
            "QuadtreeTUMaxDepthInter": 3,
            "QuadtreeTUMaxDepthIntra": 3,
            "SearchRange": 64,
            "FEN": 1,
            "FDM": 1,
            "TransformSkip": 1,
            "TransformSkipFast": 1,
        }

    def options_for(self, format: PixelFormat) -> Mapping[str, object]:
        if format.chroma_step == 2:
            return {"InternalBitDepth": format.depth, "Profile": "main10"}
        return {
            "InternalBitDepth": format.depth,
            "Profile": "main-RExt",
            "ChromaFormatIDC": format.subsampling,
        }

    def hierarchy(self) -> Iterable[str]:
        return hevc_hierarchy(self._extra_fields())

    def _extra_fields(self) -> int:
        return 2 * sum(map(self.has_option, _OPTIONS_WITH_FIELDS))
