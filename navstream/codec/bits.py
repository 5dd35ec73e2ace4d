"""Read and change the bits of a header, the most significant first."""

from navstream.errors import EncoderError


class BitReader:
    def __init__(self, data: bytes) -> None:
        self._number, self._length = int.from_bytes(data), 8 * len(data)
        self.position = 0

    def unsigned(self, bits: int) -> int:
        """The standards' u(n)."""
        self.position += bits
        if self.position > self._length:
            raise EncoderError("a header is cut short")
        return self._number >> (self._length - self.position) & ((1 << bits) - 1)

    def flag(self) -> bool:
        return bool(self.unsigned(1))

    def golomb(self) -> int:
        """The standards' ue(v)."""
        zeros = 0
        while not self.flag():
            zeros += 1
        return (1 << zeros) - 1 + self.unsigned(zeros)

    def skip_golombs(self, count: int) -> None:
        """Pass over fields of ue(v) or se(v)."""
        for _ in range(count):
            self.golomb()


def with_field(data: bytes, position: int, bits: int, value: int) -> bytes:
    """The data, with a new value in the field that starts at this bit."""
    end = -(-(position + bits) // 8)
    shift = 8 * end - position - bits
    others = int.from_bytes(data[:end]) & ~(((1 << bits) - 1) << shift)
    return (others | value << shift).to_bytes(end) + data[end:]
