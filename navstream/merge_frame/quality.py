"""The QPs and the quantiser step that give merged pictures the quality that `--qp` names."""

from dataclasses import dataclass

from navstream.errors import InputError

_MAX_QP = 51
_STEP_AT_QP_28 = 304
_STEP_OFFSET = 4  # at low QPs, rounding to 8 bits removes some of a plain frame's error, so steps are finer


@dataclass(frozen=True)
class MergedQuality:
    intra_qp: int
    predicted_qp: int
    step: int  # the reference's quantiser step, in sixteenths of a sample


def merged_quality(qp: int) -> MergedQuality:
    """The operating point whose references are about 1 dB below a plain intra frame at `qp`.

    The reference is quantised twice, so the I-frame is finer than `qp`, at about twice the size. P-frames
    do not affect the quality, and P + M is least when they are coarse and leave the rest to the M-frame.
    """
    if not 0 <= qp <= _MAX_QP:
        raise InputError(f"QP {qp} is out of range; choose one from 0 to {_MAX_QP}")
    step = round(_STEP_AT_QP_28 * 2 ** ((qp - 28) / 6)) - _STEP_OFFSET
    return MergedQuality(intra_qp=max(qp - 6, 0), predicted_qp=min(qp + 4, _MAX_QP), step=step)
