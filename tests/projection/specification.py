"""The reprojection as docs/specs/reprojection.md has it, a sample at a time, with no code of navstream's."""

import math
from functools import cache
from itertools import accumulate, pairwise, product

import numpy as np

FACES = [
    [(0, 0, 1), (0, -1, 0), (-1, 0, 0)],
    [(1, 0, 0), (0, -1, 0), (0, 0, 1)],
    [(0, 0, -1), (0, -1, 0), (1, 0, 0)],
    [(0, 0, -1), (-1, 0, 0), (0, -1, 0)],
    [(0, 1, 0), (-1, 0, 0), (0, 0, -1)],
    [(0, 0, 1), (-1, 0, 0), (0, 1, 0)],
]
IDENTITY = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]


def dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def sinpi(x):
    a, s = (x - round(x)) * math.pi, 1
    for k in range(22, 0, -2):
        s = 1 - s * (a * a) / (k * (k + 1))
    return (-a if round(x) % 2 else a) * s


def axes(yaw, pitch):
    sy, cy, sp, cp = (sinpi(angle / 180 + shift) for angle in (yaw, pitch) for shift in (0, 0.5))
    return [(cy, 0, -sy), (-sy * sp, cp, -cy * sp), (sy * cp, sp, cy * cp)]


@cache
def weights(step, phase):
    def sinc(x):
        return sinpi(x) / (x * math.pi) if x else 1

    distances = [tap - 3 - phase / 64 for tap in range(8)]
    sums = [0, *accumulate(sinc(d / (1 + step / 8)) * sinc(d / 4) for d in distances)]
    return np.array([round(b / sums[8] * 1024) - round(a / sums[8] * 1024) for a, b in pairwise(sums)])


def place(face, across, down, b, turn):
    q = [dot(column, (across, down, 1)) for column in zip(*FACES[face], strict=True)]
    n = dot(q, q)
    t = math.sqrt((b * q[2]) * (b * q[2]) + (1 - b * b) * n) - b * q[2]
    s = t * q[0], t * q[1], t * q[2] + b * n
    p = dot(turn[0], s), dot(turn[1], s), dot(turn[2], s) - b * n
    met = max((1, 4, 2, 0, 5, 3), key=lambda f: dot(FACES[f][2], p))
    u, v, w = (dot(axis, p) for axis in FACES[met])
    return met, int(2**23 + u * (2**23 / w)), int(2**23 + v * (2**23 / w))


def sample(level, face, x, y, step_x, step_y):
    size = level.shape[1] - 8
    (column, phase_x), (row, phase_y) = (divmod((c * size + 65 * 2**17) >> 18, 64) for c in (x, y))
    total = (
        weights(step_y, phase_y) @ level[face, row : row + 8, column : column + 8] @ weights(step_x, phase_x)
    )
    return min(max((total + 2**19) >> 20, 0), 255)


def with_margins(faces):
    size = faces.shape[1]
    repeated = np.pad(faces, [(0, 0), (4, 4), (4, 4)], "edge")
    level = repeated.copy()
    for face, i, j in product(range(6), range(-4, size + 4), range(-4, size + 4)):
        if not (0 <= i < size and 0 <= j < size):
            there = place(face, (2 * j + 1 - size) / size, (2 * i + 1 - size) / size, 0, IDENTITY)
            level[face, i + 4, j + 4] = sample(repeated, *there, 0, 0)
    return level


def halved(level):
    size = (level.shape[1] - 8 + 1) // 2
    centres = [(2 * i + 1) * 2**23 // size for i in range(size)]
    return np.array([[[sample(level, f, x, y, 8, 8) for x in centres] for y in centres] for f in range(6)])


def shrink(face, top, left, size, b, turn):
    def at(right, below):
        across = (left + min(left + 16, size) - size + 2 * right) / size
        down = (top + min(top + 16, size) - size + 2 * below) / size
        return np.array(place(face, across, down, b, turn)[1:]) / 2**24

    g = np.minimum(abs(at(1, 0) - at(0, 0)), abs(at(-1, 0) - at(0, 0)))
    h = np.minimum(abs(at(0, 1) - at(0, 0)), abs(at(0, -1) - at(0, 0)))
    return np.sqrt(g * g + h * h) * size / 1.125


def reproject_plane(plane, b, source, target):
    size = plane.shape[0] // 2
    turn = [[dot(s, t) for t in axes(*target)] for s in axes(*source)]
    levels = [with_margins(np.array([face for row in np.vsplit(plane, 2) for face in np.hsplit(row, 3)]))]
    while 8 * 2 ** len(levels) <= size:
        levels.append(with_margins(halved(levels[-1])))
    result = np.empty_like(plane)
    for face, top, left in product(range(6), range(0, size, 16), range(0, size, 16)):
        factors = shrink(face, top, left, size, b, turn)
        level = sum(2**k <= min(factors) for k in range(1, len(levels)))
        steps = [min(max(round((factor / 2**level - 1) * 8), 0), 24) for factor in factors]
        for i, j in product(range(top, min(top + 16, size)), range(left, min(left + 16, size))):
            there = place(face, (2 * j + 1 - size) / size, (2 * i + 1 - size) / size, b, turn)
            result[face // 3 * size + i, face % 3 * size + j] = sample(levels[level], *there, *steps)
    return result
