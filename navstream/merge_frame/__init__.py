"""M-frames, which take every P-frame of a picture to one identical reference.

The format is specified in docs/specs/merge-frame.md. Anything here that changes a bit of a frame or of a
reference needs a new `frame.VERSION`.
"""

from navstream.merge_frame.frame import apply_merge_frame, make_merge_frame
from navstream.merge_frame.reference import MergedQuality, merged_quality, to_reference

__all__ = ["MergedQuality", "apply_merge_frame", "make_merge_frame", "merged_quality", "to_reference"]
