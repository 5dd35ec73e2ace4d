"""Slow twins of the compiled loops, written from docs/specs/merge-frame.md."""

import numpy as np

SIZES = (4, 8, 16, 32)
TAPS = [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (1, 2), (2, 1), (1, -2), (2, -1), (0, 3), (3, 0)]
EDGE_TAPS = [(0, 1), (1, 0), (0, 2), (2, 0)]


def exact_basis(size):
    k, n = np.indices((size, size))
    return 4096 * np.sqrt(np.where(k, 2, 1) / size) * np.cos(np.pi * k * (2 * n + 1) / (2 * size))


def basis(size):
    return np.rint(exact_basis(size)).astype(np.int64)


def rounded(values, bits):
    return (values + (1 << bits - 1)) >> bits


def blocks(shapes):
    """Each block as a pair of slices."""
    for (row, column), shape in np.ndenumerate(shapes):
        top, left, height, width = 4 * row, 4 * column, SIZES[shape // 4], SIZES[shape % 4]
        if top % height == left % width == 0:
            yield np.s_[top : top + height, left : left + width]


def forward(samples, shapes):
    result = np.zeros(samples.shape, np.int64)
    for block in blocks(shapes):
        height, width = samples[block].shape
        result[block] = rounded(rounded(basis(height) @ samples[block], 8) @ basis(width).T, 12)
    return result


def inverse(coefficients, shapes):
    result = np.zeros(coefficients.shape, np.int64)
    for block in blocks(shapes):
        height, width = coefficients[block].shape
        result[block] = rounded(rounded(basis(height).T @ coefficients[block], 12) @ basis(width), 13)
    return result


def position(coefficient, step):
    magnitude = max((abs(coefficient) * (2**30 // step) >> 24) - 10, 0) >> 1 | 1
    return -magnitude if coefficient < 0 else magnitude


def block_cost(samples, step, top, left, height, width):
    def size(values):
        return rounded(np.minimum(abs(values), 32 * step) * (2**25 // step), 19)

    tile, inside = left // 32 * 32, np.s_[left % 32 : left % 32 + width]
    cost = 38400
    for row in rounded(basis(height) @ samples[top : top + height, tile : tile + 32], 8):
        if (size(row) ** 2).sum() < 3528:
            cost += 29 * (size(row[inside]) ** 2).sum()
        else:
            for a in size(rounded(basis(width) @ row[inside], 12)):
                cost += 29 * a * a if a < 42 else 32000 + 32 * ((a - 42) % 64 - 30) ** 2 - 64 * min(a, 256)
    return cost


def least_cost(costs, shape, row, column):
    """Of a block, whole or halved in any way."""
    options = [costs[shape][row, column]]
    if shape >= 4:
        options.append(sum(least_cost(costs, shape - 4, 2 * row + half, column) for half in (0, 1)))
    if shape % 4:
        options.append(sum(least_cost(costs, shape - 1, row, 2 * column + half) for half in (0, 1)))
    return min(options)


def loop_filter(samples, shapes, step, weights):
    labels = np.zeros(samples.shape, int)
    for label, block in enumerate(blocks(shapes)):
        labels[block] = label
    padded, labels = (np.pad(plane.astype(int), 3, mode="edge") for plane in (samples, labels))

    def window(plane, top, left, size):
        return plane[3 + top : 3 + top + size, 3 + left : 3 + left + size]

    def cell_class(top, left):
        activity = []
        for down, right in TAPS[:4]:
            before, at, after = (window(padded, top + n * down, left + n * right, 8) for n in (-1, 0, 1))
            activity.append(abs(before + after - 2 * at).sum() + step // 8)
        least, most = min(activity), max(activity)
        direction = 1 + 2 * activity.index(least) + (2 * most > 7 * least) if 3 * most > 5 * least else 0
        return 5 * direction + sum(activity[0] + activity[1] > n * step for n in (2, 5, 13, 32))

    result = np.zeros(samples.shape, int)
    for row, column in np.ndindex(shapes.shape):
        top, left = 4 * row, 4 * column
        here, total = window(padded, top, left, 4), 0
        pairs = weights[cell_class(top - 2, left - 2)].reshape(-1, 2)
        for tap, (down, right) in enumerate(TAPS + EDGE_TAPS):
            for there in ((top + down, left + right, 4), (top - down, left - right, 4)):
                difference = window(padded, *there) - here
                if tap >= len(TAPS):
                    difference *= window(labels, *there) != window(labels, top, left, 4)
                for weight, limit in zip(pairs[tap], (step // 8, 3 * step // 4), strict=True):
                    total += int(weight) * difference.clip(-limit, limit)
        result[top : top + 4, left : left + 4] = rounded(here + (total >> 9), 3).clip(0, 255)
    return result


def encode_trace(trace, embeddings, heads):
    """The payload for a list of decisions, none of them a plain bit."""
    heads = heads.astype(np.int64) << 11
    low, high, output = 0, 2**32 - 1, []
    for *features, subject, head, bit in trace.tolist():
        hidden = np.maximum(embeddings[subject, range(16), features].sum(axis=0, dtype=np.int64), 0)
        hidden[0] = 32
        logit = int(np.clip(heads[subject, head] @ hidden >> 20, -700, 700))
        likely = 65536 * 65 ** abs(logit) // (65 ** abs(logit) + 64 ** abs(logit))
        probability = likely if logit >= 0 else 65536 - likely
        middle = low + ((high - low) * probability >> 16)
        low, high = (low, middle) if bit else (middle + 1, high)
        while low >> 24 == high >> 24:
            output.append(low >> 24)
            low, high = low % 2**24 * 256, high % 2**24 * 256 + 255
        if abs(error := 65536 * bit - probability) >= 512:
            heads[subject, head] += rounded(error * hidden, 9)
    return bytes([*output, -(-low // 2**24)])
