"""VTM, the VVC reference encoder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from navstream.codec.vvc import VVC
from navstream.encode.gop import vvc_gop_entry, vvc_hierarchy
from navstream.encode.reference_software import ReferenceSoftware
from navstream.media.pixel_format import PixelFormat

_TOOLS = "DualITree MTS SBT ISP MRL LMChroma JointCbCr DepQuant ALF MMVD Affine PROF IMV BCW CIIP Geo"
_SHORTCUTS = "FEN FDM LCTUFast PBIntraFast FastMrg AMaxBT BcwFast TransformSkipFast"


@dataclass(frozen=True)
class VTM(ReferenceSoftware):
    name = "vtm"
    codec = VVC
    seconds_per_megapixel = 20000.0
    usual_seconds_per_megapixel = 150.0
    program_names = ("EncoderAppStatic", "EncoderApp")

    def default_config(self) -> Mapping[str, object]:
        return {
            "Profile": "auto",
            "InternalBitDepth": 10,
            "IntraPeriod": -1,
            "GOPSize": 1,
            "Frame1": vvc_gop_entry(1),
            "LambdaFromQpEnable": 1,
            "CTUSize": 64,
            "MaxCUWidth": 64,
            "MaxCUHeight": 64,
            "MaxBTLumaISlice": 32,
            "MaxBTNonISlice": 64,
            "MaxMTTHierarchyDepth": 2,
            "MaxMTTHierarchyDepthISliceL": 2,
            "MaxMTTHierarchyDepthISliceC": 2,
            "MaxNumMergeCand": 6,
            "SearchRange": 64,
            "TransformSkip": 1,
            **dict.fromkeys(f"{_TOOLS} {_SHORTCUTS}".split(), 1),
        }

    def options_for(self, format: PixelFormat) -> Mapping[str, object]:
        return {"InternalBitDepth": 10, "Profile": "auto", "ChromaFormatIDC": format.subsampling}

    def hierarchy(self) -> Iterable[str]:
        return vvc_hierarchy()
