"""The QPs and the quantiser step that give merged pictures the quality that `--qp` names."""

from dataclasses import dataclass

from navstream.errors import InputError


@dataclass(frozen=True)
class MergedQuality:
    intra_qp: int
    predicted_qp: int
    step: int  # the reference's quantiser step, in sixteenths of a sample


def merged_quality(qp: int) -> MergedQuality:
    if not 0 <= qp <= 51:
        raise InputError(f"QP {qp} is out of range; choose one from 0 to 51")
    return MergedQuality(max(qp - 6, 0), qp, round(14 * 2 ** ((qp - 4) / 6)))
