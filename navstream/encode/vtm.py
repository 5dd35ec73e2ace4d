"""VTM, the VVC reference encoder."""

from dataclasses import dataclass
from typing import ClassVar

from navstream.encode.gop import vvc_gop_entry, vvc_hierarchy
from navstream.encode.reference_software import ReferenceSoftware

_TOOLS = "DualITree MTS SBT ISP MRL LMChroma JointCbCr DepQuant ALF MMVD Affine PROF IMV BCW CIIP Geo"
_SHORTCUTS = "FEN FDM LCTUFast PBIntraFast FastMrg AMaxBT BcwFast TransformSkipFast"


@dataclass(frozen=True)
class VTM(ReferenceSoftware):
    name = "vtm"
    codec = "vvc"
    seconds_per_megapixel = 20000.0
    usual_seconds_per_megapixel = 150.0
    hierarchy = tuple(vvc_hierarchy())
    program_names = ("EncoderAppStatic", "EncoderApp")
    # The prefilter would blend a target into its references.
    required: ClassVar[dict[str, object]] = {"Level": "6.2", "TemporalFilter": 0}
    required_when_placed: ClassVar[dict[str, object]] = {"TMVPMode": 0, "SbTMVP": 0}
    # Low delay from four references at one QP. What is not named keeps VTM's own default.
    default_config: ClassVar[dict[str, object]] = {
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
