"""Make the slice header of one of x265's B-frames the same wherever in a run the frame was coded.

Two fields depend on that place, and neither changes the picture: the picture order count, of which only
differences matter, and the flag for filtering across slices, which x265 derives from that count although
there is one slice. The syntax is that of H.265, section 7.3, for the tools that we let x265 use.
"""

from typing import NamedTuple

from navstream.codec.annex_b import NAL_HEADER_BYTES, START_CODE, nal_units, payload_of
from navstream.codec.bits import BitReader, with_field
from navstream.codec.hevc import HEVC, PICTURE_PARAMETER_SET, SEQUENCE_PARAMETER_SET

ORDER_BITS = 8
_PROFILE_TIER_LEVEL_BITS = 96
_HEADER_BYTES = 16  # more than any of these slice headers has


class Tools(NamedTuple):
    """What the parameter sets say about the fields of a slice header. A preset or the user may change it."""

    sample_adaptive_offset_enabled: bool
    slice_chroma_qp_offsets_present: bool
    deblocking_filter_disabled: bool

    @classmethod
    def of(cls, key_frame: bytes) -> "Tools":
        payloads = {HEVC.nal_type(nal): payload_of(nal) for nal in nal_units(key_frame)}
        sequence, picture = (
            BitReader(payloads[kind]) for kind in (SEQUENCE_PARAMETER_SET, PICTURE_PARAMETER_SET)
        )
        return cls(_read_sequence_parameters(sequence), *_read_picture_parameters(picture))


def normalized(frame: bytes, order: int, tools: Tools) -> bytes:
    """The frame, rewritten to have this picture order count and its filter flag set."""
    start = frame.index(START_CODE) + len(START_CODE) + NAL_HEADER_BYTES
    reader = BitReader(frame[start : start + _HEADER_BYTES])
    reader.flag()  # first_slice_segment_in_pic_flag
    reader.skip_golombs(2)  # slice_pic_parameter_set_id, slice_type
    frame = with_field(frame, 8 * start + reader.position, ORDER_BITS, order)
    reader.unsigned(ORDER_BITS)  # slice_pic_order_cnt_lsb

    reader.flag()  # short_term_ref_pic_set_sps_flag
    num_negative_pics, num_positive_pics = reader.golomb(), reader.golomb()
    for _ in range(num_negative_pics + num_positive_pics):
        reader.golomb()  # delta_poc_minus1
        reader.flag()  # used_by_curr_pic_flag
    uses_sao = tools.sample_adaptive_offset_enabled and reader.unsigned(2) > 0  # slice_sao_luma, chroma
    if reader.flag():  # num_ref_idx_active_override_flag
        reader.skip_golombs(2)  # num_ref_idx_active_minus1 of each list
    reader.flag()  # mvd_l1_zero_flag
    reader.skip_golombs(2)  # five_minus_max_num_merge_cand, slice_qp_delta
    if tools.slice_chroma_qp_offsets_present:
        reader.skip_golombs(2)  # slice_cb_qp_offset, slice_cr_qp_offset

    if tools.deblocking_filter_disabled and not uses_sao:
        return frame  # nothing is filtered, so there is no flag
    return with_field(
        frame, 8 * start + reader.position, 1, 1
    )  # slice_loop_filter_across_slices_enabled_flag


def _read_sequence_parameters(reader: BitReader) -> bool:
    reader.unsigned(8)  # sps_video_parameter_set_id, sps_max_sub_layers_minus1, sps_temporal_id_nesting_flag
    reader.unsigned(_PROFILE_TIER_LEVEL_BITS)
    reader.skip_golombs(4)  # sps_seq_parameter_set_id, chroma_format_idc, and the picture's size
    if reader.flag():  # conformance_window_flag
        reader.skip_golombs(4)
    reader.skip_golombs(3)  # the two bit depths, log2_max_pic_order_cnt_lsb_minus4
    reader.flag()  # sps_sub_layer_ordering_info_present_flag
    reader.skip_golombs(3)  # the limits of buffering, reordering and latency
    reader.skip_golombs(6)  # the sizes of coding and transform blocks, and the two transform depths
    reader.unsigned(2)  # scaling_list_enabled_flag, amp_enabled_flag
    return reader.flag()  # sample_adaptive_offset_enabled_flag


def _read_picture_parameters(reader: BitReader) -> tuple[bool, bool]:
    reader.skip_golombs(2)  # pps_pic_parameter_set_id, pps_seq_parameter_set_id
    reader.unsigned(7)  # from dependent_slice_segments_enabled_flag to cabac_init_present_flag
    reader.skip_golombs(3)  # num_ref_idx_default_active_minus1 of each list, init_qp_minus26
    reader.unsigned(2)  # constrained_intra_pred_flag, transform_skip_enabled_flag
    if reader.flag():  # cu_qp_delta_enabled_flag
        reader.golomb()  # diff_cu_qp_delta_depth
    reader.skip_golombs(2)  # pps_cb_qp_offset, pps_cr_qp_offset
    slice_chroma_qp_offsets_present = reader.flag()
    reader.unsigned(6)  # from weighted_pred_flag to pps_loop_filter_across_slices_enabled_flag
    deblocking_filter_disabled = False
    if reader.flag():  # deblocking_filter_control_present_flag
        reader.flag()  # deblocking_filter_override_enabled_flag
        deblocking_filter_disabled = reader.flag()
    return slice_chroma_qp_offsets_present, deblocking_filter_disabled
