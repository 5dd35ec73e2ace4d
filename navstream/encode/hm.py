"""HM, the HEVC reference encoder."""

from dataclasses import dataclass
from typing import ClassVar

from navstream.encode.gop import hevc_hierarchy
from navstream.encode.reference_software import ReferenceSoftware


@dataclass(frozen=True)
class HM(ReferenceSoftware):
    name = "hm"
    codec = "hevc"
    seconds_per_megapixel = 1000.0
    usual_seconds_per_megapixel = 10.0
    hierarchy = tuple(hevc_hierarchy())
    program_names = ("TAppEncoderStatic", "TAppEncoder")
    required: ClassVar[dict[str, object]] = {"Level": "6.2"}
    required_when_placed: ClassVar[dict[str, object]] = {"TMVPMode": 0}
    # Low delay from four references at one QP. What is not named keeps HM's own default.
    default_config: ClassVar[dict[str, object]] = {
        "Profile": "main",
        "IntraPeriod": -1,
        "GOPSize": 1,
        "Frame1": "B 1 0 0.578 0 0 0 4 4 -1 -2 -3 -4 0",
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
