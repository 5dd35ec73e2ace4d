"""The cost model written out with names and sets: slow, and easy to check against the manual."""

from functools import cache
from itertools import combinations
from math import inf

from optimize.made_up_tables import structure_from, table_frames

from navstream.navigation.switches import START


class Sizes:
    def __init__(self, table, structure, model):
        self.table, self.structure, self.model = table, structure, model

    def intra(self, picture):
        stored = picture in self.structure.intra
        return float(self.table.intra_bits[self.table.picture_index[picture]]) if stored else inf

    def hop(self, picture, unit):
        if (picture, unit) not in self.structure.predicted:
            return inf
        row = self.table.picture_index[picture]
        merge = self.table.merge_bits[row] if self.model.mode == "merged" else 0
        return float(self.table.predicted_bits[row, self.table.unit_index[unit]] + merge)


def one_picture_ways(sizes, shown, held, asked):
    """(bits, held next) for each row of the manual's table."""
    intra, hop, units = sizes.intra, sizes.hop, sizes.table.units
    if sizes.model.mode == "direct":
        ways = [(0, held)] if asked == held else []
        ways += [(intra(asked), unit) for unit in (held, asked)]
        ways += [(intra(via) + hop(asked, via), unit) for via in units for unit in (held, via)]
        return [*ways, (hop(asked, held), held)]
    ways = [(0, unit) for unit in (held, shown) if asked in (held, shown)]
    ways += [(intra(asked), unit) for unit in (held, shown)]
    ways += [(intra(via) + hop(asked, via), unit) for via in units for unit in (held, shown, via)]
    ways += [(hop(asked, source), source) for source in (held, shown)]
    if sizes.model.buffer == "flexible":
        ways += [(hop(via, source) + hop(asked, via), via) for via in units for source in (held, shown)]
    return ways


def four_view_ways(sizes, shown, held, asked):
    units, model = sizes.table.units, sizes.model

    def free(unit):
        sharing = [other for other in (shown, held) if other and (unit == asked or other != unit)]
        return {view for other in sharing for view in units[other]} if model.accounting == "shared" else set()

    def hop(unit, source):
        needed = set(units[unit]) - free(unit) - set(units.get(source, ()))
        return sum(min(sizes.intra(view), sizes.hop(view, source)) for view in needed)

    def intra(unit):
        if model.mode == "direct":
            return sizes.intra(units[unit][0]) + sum(sizes.hop(view, unit) for view in units[unit][1:])
        return sum(min(sizes.intra(view), sizes.hop(view, unit)) for view in set(units[unit]) - free(unit))

    predictors = [
        via
        for via in units
        if any(sizes.hop(view, via) < inf for view in set(units[asked]) - set(units[via]))
    ]
    if model.mode == "direct":
        ways = [(intra(asked), held), (intra(asked), asked), (hop(asked, held), held)]
        return ways + [(intra(via) + hop(asked, via), unit) for via in predictors for unit in (held, via)]
    ways = [(0, unit) for unit in (held, shown) if asked in (held, shown)]
    ways += [(intra(asked), unit) for unit in (held, shown)]
    ways += [(intra(via) + hop(asked, via), unit) for via in predictors for unit in (held, shown, via)]
    for source in filter(None, (held, shown)):
        ways.append((hop(asked, source), source))
        if model.buffer == "flexible":
            ways += [(hop(via, source) + hop(asked, via), via) for via in predictors]
    return ways


def ways_for(table, structure, model):
    sizes = Sizes(table, structure, model)
    listing = one_picture_ways if all(len(views) == 1 for views in table.units.values()) else four_view_ways

    @cache
    def ways(shown, held, asked):
        found = [way for way in listing(sizes, shown, held, asked) if way[0] < inf]
        return [(bits, None) for bits, _ in found] if model.buffer == "fixed" else found

    return ways


def plain_transmission(table, navigation, structure, model, cut=None):
    """`cut(switch, shown, asked)` may give a figure to stand for a switch and all that follows it."""
    ways, moves, names = ways_for(table, structure, model), navigation.moves(), (*navigation.units, None)
    weights = [1.0, *model.lifetime.switch_weights(model.weights).tolist()]

    @cache
    def remaining(switch, state, held):
        if switch == len(weights):
            return 0.0
        total, shown = 0.0, state[1]
        for asked, probability in moves[state].items():
            bits = cut and cut(switch, names[shown], names[asked])
            if bits is None:
                totals = (
                    weights[switch] * sent + remaining(switch + 1, (shown, asked), holds)
                    for sent, holds in ways(names[shown], held, names[asked])
                )
                bits = min(totals, default=inf)
            total += probability * bits
        return total

    return remaining(0, START, None)


def delivers_everything(table, structure, model):
    ways = ways_for(table, structure, model)
    return all(ways(None, None, unit) for unit in table.units)


def every_structure(table, model):
    frames = table_frames(table)
    for count in range(1, len(frames) + 1):
        for chosen in combinations(frames, count):
            if delivers_everything(table, structure := structure_from(chosen), model):
                yield structure
