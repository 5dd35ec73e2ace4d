"""Make the slice header of one of x265's B-frames the same wherever in a run the frame was coded.

Two fields depend on that place, and neither changes the picture: the picture order count, of which only
differences matter, and the flag for filtering across slices, which x265 derives from that count although
there is one slice. The syntax is that of H.265, section 7.3.6.1, for the tools that we let x265 use.
"""

ORDER_BITS = 8
INITIAL_QP = 26
_ORDER_START = 3  # after the first-slice flag, the parameter set's number and the slice type
_HEADER_BYTES = 16  # more than any of these headers has


class _Reader:
    def __init__(self, bits: str, place: int) -> None:
        self.bits, self.place = bits, place

    def flag(self) -> bool:
        self.place += 1
        return self.bits[self.place - 1] == "1"

    def golomb(self) -> int:
        start = self.bits.index("1", self.place)
        self.place = 2 * start - self.place + 1
        return int(self.bits[start : self.place], 2) - 1


def normalized(frame: bytes, order: int, qp: int) -> bytes:
    """The frame, rewritten to have this picture order count and its filter flag set."""
    start = frame.index(b"\0\0\1") + 5
    header = frame[start : start + _HEADER_BYTES]
    bits = "".join(f"{byte:08b}" for byte in header)
    bits = f"{bits[:_ORDER_START]}{order:0{ORDER_BITS}b}{bits[_ORDER_START + ORDER_BITS :]}"
    for sao_flags in (2, 0):  # a preset or the user may have turned SAO off
        if place := _filter_flag(bits + "1" * 8 * _HEADER_BYTES, sao_flags, qp):
            bits = f"{bits[:place]}1{bits[place + 1 :]}"
            break
    return frame[:start] + int(bits, 2).to_bytes(len(header)) + frame[start + len(header) :]


def _filter_flag(bits: str, sao_flags: int, qp: int) -> int | None:
    """The bit position of the filter flag, if the header has this many SAO flags.

    It is None if the header, read that way, does not give the frame's QP and then end.
    """
    reader = _Reader(bits, _ORDER_START + ORDER_BITS + 1)
    for _ in range(reader.golomb() + reader.golomb()):  # the pictures to keep
        reader.golomb()
        reader.flag()
    reader.place += sao_flags
    if reader.flag():  # the lengths of the two reference lists follow
        reader.golomb()
        reader.golomb()
    reader.flag()  # mvd_l1_zero_flag
    reader.golomb()  # five_minus_max_num_merge_cand
    delta = qp - INITIAL_QP
    if reader.golomb() != (2 * delta - 1 if delta > 0 else -2 * delta):
        return None
    return reader.place if bits.startswith("1" + "0" * (-(reader.place + 2) % 8), reader.place + 1) else None
