"""M-frames, which take every P-frame of a picture to one identical reference."""

from navstream.merge_frame.frame import apply_merge_frame, make_merge_frame, to_reference
from navstream.merge_frame.quality import MergedQuality, merged_quality

__all__ = ["MergedQuality", "apply_merge_frame", "make_merge_frame", "merged_quality", "to_reference"]
