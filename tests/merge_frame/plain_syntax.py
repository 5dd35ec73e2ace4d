"""The decisions of one plane, as docs/specs/merge-frame.md lists them: 16 features, network, head, bit."""

from collections import Counter

import numpy as np
from merge_frame.plain import blocks

ORDER = [15, 14, 11, 13, 10, 7, 12, 9, 6, 3, 8, 5, 2, 4, 1, 0]


def log(value):
    return ((min(int(value), 4095) + 1) ** 3).bit_length() - 1


def decision(features, network, head, bit):
    return [*(min(max(int(value), 0), 47) for value in features), network, int(head), int(bit)]


def count(features, first_head, most, value):
    """Without the plain bits, which no network sees."""
    found, bits, head = 0, 0, first_head
    while found + 2**bits <= most:
        yield decision(features, 2, head, value >= found + 2**bits)
        if value < found + 2**bits:
            return
        found += 2**bits
        bits, head = bits + (found >= 6), min(head + 1, first_head + 6)


def shape_decisions(plane, wanted, hints, margins, previous):
    known, surprises = np.full(wanted.shape, 16), 0
    hints, previous = hints.astype(int), previous.astype(int)

    def margin(shape, row, column):
        stored = int(margins[shape, row, column])
        return stored and 24 + np.sign(stored - 128) * log(abs(stored - 128))

    def relation(shape, other):
        higher, wider = np.clip(np.subtract(divmod(other, 4), divmod(shape, 4)), -2, 2)
        return 0 if other == 16 else 13 + 5 * higher + wider

    for (r, c), truth in np.ndenumerate(wanted):
        if known[r, c] != 16:
            continue
        room = [*(known[r, c : c // 8 * 8 + 8] == 16), False].index(False)
        hint, left, above = hints[r, c], known[r, c - 1], known[r - 1, c]
        sized = [(s, 2 ** (s // 4), 2 ** (s % 4)) for s in ORDER]
        for refused, (s, h, w) in enumerate(
            (s, h, w) for s, h, w in sized if r % h == c % w == 0 and w <= room
        ):
            others = [hint, hints[r + h - 1, c + w - 1], left, above, known[r + h - 1, c - 1]]
            others += [known[r - 1, c + w - 1], previous[r, c]]
            features = [
                s,
                (s == hint) + 2 * (s // 4 == left // 4) + 4 * (s % 4 == above % 4) + 8 * min(refused, 5),
                margin(s, r, c),
                *(h > 1 and margin(s - 4, r + down, c) for down in (0, h // 2)),
                *(w > 1 and margin(s - 1, r, c + right) for right in (0, w // 2)),
                *(relation(s, other) for other in others),
                plane + 3 * (r // h % 2) + 6 * (c // w % 2) + 12 * (w == room),
                surprises >> 4,
            ]
            if s:
                yield decision(features, 0, s, s == truth)
            if s == truth:
                break
        known[r : r + h, c : c + w] = s
        surprises += 16 * (s != hint) - ((surprises + 8) >> 4)


def level_decisions(plane, shapes, predictions, levels, previous, history):
    """Fills `history`, which starts at zero."""
    widths = np.max([abs(positions - 32 * levels) for positions in predictions], axis=0) // 16 + 1
    lately = np.zeros(2, int)
    for place in blocks(shapes):
        r, c = place[0].start // 4, place[1].start // 4
        around = [*(history[r, c - 1] + history[r - 1, c]) >> 1, *previous[r, c]]
        around.append(log(16 * lately[0] // (lately[1] + 16)))
        positions = predictions[0][place] if len(predictions) == 1 else None
        block = Block(int(shapes[r, c]) + 16 * plane, around, positions, widths[place], levels[place])
        yield from block.decisions()
        missed, exposed, (h, w) = block.missed, block.exposed, levels[place].shape
        lately += (missed, exposed) - (lately >> 5)
        rate, density = log(16 * (missed + 1) // (exposed + 8)), log(64 * (missed + exposed) // (h * w))
        history[r : r + h // 4, c : c + w // 4] = rate, density


class Block:
    def __init__(self, kind, around, positions, widths, levels):
        self.kind, self.around, self.positions, self.widths, self.levels = (
            kind,
            around,
            positions,
            widths,
            levels,
        )
        self.shared = positions is None
        self.sizes = Counter({} if self.shared else dict(np.ndenumerate(np.minimum(abs(positions), 255))))
        self.misses = Counter()
        self.busy = max((i + 1 for (i, _), size in self.sizes.items() if size >= 9), default=0)
        self.missed = self.exposed = self.outwards = self.owed = 0

    def decisions(self):
        (h, w), promised = self.levels.shape, False
        for i, j in 4 * np.array(list(np.ndindex(h // 4, w // 4))):
            group = [(i + n // 4, j + n % 4) for n in range(16)]
            inside = [self.sizes[at] for at in group]
            near_sizes, near_misses, far_sizes, far_misses = (
                sum(grid[i - away, j + n] + grid[i + n, j - away] for n in range(4))
                for away in (1, 2)
                for grid in (self.sizes, self.misses)
            )
            features = [max(inside), log(sum(inside) >> 1), log(near_sizes >> 2), log(near_misses >> 1)]
            features += [
                log(far_sizes >> 2),
                log(far_misses >> 1),
                log((i + 2) * 32 // h),
                log((j + 2) * 32 // w),
            ]
            features += [6 * min(i // 4, 5) + min(j // 4, 5), self.kind, log(self.missed >> 2)]
            features += [log(self.exposed >> 1), *self.around[:2], *self.around[3:]]
            quiet = i + j > 0 and max(inside) < 9 and near_misses < 24
            wrong = any(self.widths[at] > 1 for at in group)
            if quiet and j == 0 and i > self.busy and not promised:
                promised = self.widths[i:].max() > 1
                yield decision(features, 1, 2, promised)
                if not promised:
                    return
            if quiet:
                yield decision(features, 1, promised, wrong)
            self.owed = 16 * quiet
            for at in group:
                if wrong or not quiet:
                    yield from self.coefficient(*at)
                if self.misses[at] or (self.shared and self.levels[at]):
                    self.sizes[at] = min(32 * abs(self.levels[at]), 255)
                    self.busy = max(self.busy, at[0] + 1)

    def coefficient(self, i, j):
        def total(grid, *offsets):
            return sum(grid[i + down, j + right] for down, right in offsets)

        (h, w), width, level, sizes = self.levels.shape, self.widths[i, j], self.levels[i, j], self.sizes
        p = 0 if self.shared else self.positions[i, j]
        neighbours = 6 * min(sizes[i - 1, j] >> 5, 5) + min(sizes[i, j - 1] >> 5, 5)
        features = [
            neighbours if self.shared else min(abs(p) >> 1, 32 + (abs(p) >> 1) % 16),
            log(total(self.misses, (-1, 0), (0, -1)) >> 1),
            log(total(self.misses, (-1, -1), (-1, 1), (1, -1), (-2, 0), (0, -2), (-2, -1), (-1, -2)) >> 1),
            log(total(sizes, (-1, 0), (1, 0), (0, -1), (0, 1)) >> 2),
            log(total(sizes, (-1, -1), (-1, 1), (1, -1), (1, 1), (-2, 0), (2, 0), (0, -2), (0, 2)) >> 2),
            log(i * 32 // h) + 16 * min(i, 2),
            log(j * 32 // w) + 16 * min(j, 2),
            self.kind,
            24 + log((self.missed >> 1) + 2) - log((self.exposed >> 1) + 2),
            log(self.exposed >> 1),
            *self.around[:3],
            self.around[4],
            self.owed,
            6 + min(self.outwards, 6),
        ]
        yield decision(features, 2, 0, width > 1)
        nearest = (p + 16) >> 5
        self.owed = 0 if width > 1 else max(self.owed - 1, 0)
        self.exposed += 3 * (level != 0) if self.shared else (p - 32 * nearest) ** 2 >> 5
        if width > 1:
            yield from count(features, 1, 65536, width - 2)
            if self.shared:
                residue = min(level % width, -level % width)
                yield from count(features, 8 + 7 * min(width - 2, 2), width // 2, residue)
            elif i + j:
                self.outwards += 1 if abs(level) > abs(nearest) else -1
            self.misses[i, j] = min(8 * (width - 1) if self.shared else abs(p - 32 * level) - 12, 64)
            self.missed += self.misses[i, j]
