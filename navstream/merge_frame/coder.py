"""A binary arithmetic coder, with a small integer network that gives each decision its probability.

Every function serves both directions: it takes the value to encode, which a decoder ignores, and returns
the value coded. So the syntax is written once, and the two sides cannot disagree.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import subroutine
from navstream.merge_frame.arrays import Data

ENCODE, DECODE, TRACE = range(3)  # TRACE writes each decision down with its features, for fitting
SUBJECTS = SHAPE, GROUP, LEVEL = range(3)  # what a decision is about; each has its own network
FEATURES, VALUES, HIDDEN = 16, 48, 32  # a network's inputs, the values of each, and its hidden units
HEADS = 29  # outputs of each network
HIDDEN_ONE, HEAD_ONE = 32, 1032  # the tables' integers for 1.0, when logits are natural logarithms
TRACE_BYTES = FEATURES + 3  # then the subject, the head and the bit
UNARY = 6  # a count takes one more head than this

_SMALL_ERROR = 512  # too little to learn from
_MAX_LOGIT = 700
# The odds are (65/64) ** logit. Whole numbers make the table the same everywhere.
_LIKELY = [(65**logit << 16) // (65**logit + 64**logit) for logit in range(_MAX_LOGIT + 1)]
_PROBABILITIES = np.array([65536 - p for p in _LIKELY[:0:-1]] + _LIKELY, np.uint16)

_STATE = np.dtype(
    [
        ("mode", np.int64),
        ("low", np.int64),
        ("high", np.int64),
        ("window", np.int64),  # the decoder's current four bytes
        ("position", np.int64),  # may pass the end of the data, where nothing is read or written
        ("subject", np.uint64),
        ("features", np.uint8, FEATURES),
        ("hidden", np.int16, HIDDEN),
        ("heads", np.int32, (len(SUBJECTS), HEADS, HIDDEN)),
        ("embeddings", np.int8, (len(SUBJECTS), FEATURES, VALUES, HIDDEN)),
    ]
)
Coder = Any  # one record of _STATE


def start(mode: int, data: Data, embeddings: NDArray[np.int8], heads: NDArray[np.int16]) -> Coder:
    coder = np.zeros(1, _STATE)[0]
    coder["mode"], coder["high"] = mode, 0xFFFFFFFF
    coder["embeddings"] = embeddings
    coder["heads"] = heads.astype(np.int32) << 11
    if mode == DECODE:
        coder["window"], coder["position"] = int.from_bytes(data[:4].tobytes().ljust(4, b"\0")), 4
    return coder


def last_byte(coder: Coder) -> bytes:
    """What ends an encoder's data. One byte is enough, because a decoder reads zeros after it."""
    return bytes([(coder["low"] + 0xFFFFFF) >> 24])


@subroutine
def code_bit(coder: Coder, data: Data, probability: int, bit: bool) -> bool:
    """`probability` is that of a one, in 65536ths."""
    middle = coder.low + ((coder.high - coder.low) * probability >> 16)
    if coder.mode == DECODE:
        bit = coder.window <= middle
    if bit:
        coder.high = middle
    else:
        coder.low = middle + 1
    while coder.low >> 24 == coder.high >> 24 and coder.mode != TRACE:
        coder.window = coder.window << 8 & 0xFFFFFFFF
        if coder.position < len(data):
            if coder.mode == DECODE:
                coder.window |= data[coder.position]
            else:
                data[coder.position] = coder.low >> 24
        coder.position += 1
        coder.low = coder.low << 8 & 0xFFFFFFFF
        coder.high = (coder.high << 8 | 0xFF) & 0xFFFFFFFF
    return bit


@subroutine
def observe(coder: Coder, subject: int, features: tuple[int, ...]) -> None:
    """Describe the situation of the next decisions, by FEATURES numbers."""
    coder.subject = subject
    values, hidden = coder.features, coder.hidden
    for n in range(FEATURES):
        values[n] = min(max(features[n], 0), VALUES - 1)
    embeddings = coder.embeddings[subject]
    for unit in range(HIDDEN):
        total = np.int16(0)  # the casts keep the vector lanes narrow
        for n in range(FEATURES):
            total = np.int16(total + embeddings[n, values[n], unit])
        hidden[unit] = max(total, np.int16(0))
    hidden[0] = HIDDEN_ONE


@subroutine
def decide(coder: Coder, data: Data, head: int, bit: bool) -> bool:
    """Code one decision about what was last observed, and learn from it."""
    subject = coder.subject
    weights, hidden = coder.heads[subject, head], coder.hidden
    if coder.mode == TRACE:
        coder.position += TRACE_BYTES
        if coder.position <= len(data):
            for n in range(FEATURES):
                data[coder.position - TRACE_BYTES + n] = coder.features[n]
            data[coder.position - 3], data[coder.position - 2], data[coder.position - 1] = subject, head, bit
        return bit
    total = 0
    for unit in range(HIDDEN):
        total += weights[unit] * hidden[unit]
    logit = min(max(total >> 20, -_MAX_LOGIT), _MAX_LOGIT)
    probability = np.int64(_PROBABILITIES[logit + _MAX_LOGIT])
    bit = code_bit(coder, data, probability, bit)
    error = (bit << 16) - probability
    if abs(error) >= _SMALL_ERROR:
        for unit in range(HIDDEN):
            weights[unit] += np.int32(error * hidden[unit] + 256) >> 9
    return bit


@subroutine
def code_count(coder: Coder, data: Data, first_head: int, most: int, value: int) -> int:
    """A number from 0 to `most`: unary, then Exp-Golomb. Damaged data can give up to twice `most`."""
    count, plain_bits, head = 0, 0, first_head
    while count + (1 << plain_bits) <= most and decide(coder, data, head, value >= count + (1 << plain_bits)):
        count += 1 << plain_bits
        plain_bits += count >= UNARY
        head = min(head + 1, first_head + UNARY)
    rest = value - count
    for place in range(plain_bits - 1, -1, -1):
        count += code_bit(coder, data, 1 << 15, rest >> place & 1 == 1) << place
    return count
