from itertools import permutations

import pytest

from navstream.modes.layered.lattice import Lattice
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.lifetime import Lifetime
from navstream.optimize.layered.packs import choose_packs
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solve_layered
from navstream.optimize.model import CostModel
from navstream.rates.layered import HIERARCHY, Candidate, LayeredTable, references_of
from navstream.rates.structure import Frame
from navstream.scene.grid import Grid

MODEL = CostModel("layered", lifetime=Lifetime(4, 9))


def light_field(side, request_bytes):
    grid = Grid(side, side, 64, 64)
    frames = [f for f, names in Lattice(grid, "r2c2", 2).frames.items() if HIERARCHY in names]
    bits = {frame: 8000 if frame.kind == "I" else 400 + 80 * (n * 7 % 30) for n, frame in enumerate(frames)}
    table = LayeredTable(grid.units, {frame: Candidate(size) for frame, size in bits.items()})
    return LayeredProblem(table, grid_navigation(*grid.cells), MODEL, request_bytes), bits


def exact_cost(problem, bits, packs):
    users, sets = problem.demand(list(bits)), []
    for pack in packs:
        sets.append(0)
        for frame in pack:
            sets[-1] |= users[frame]
    sizes = [sum(bits[frame] for frame in pack) + problem.request_bits for pack in packs]
    return problem.fetches(sets).shares @ sizes


@pytest.mark.parametrize("side", [4, 9])
def test_a_higher_price_gives_fewer_packs_and_each_is_best_at_its_own_price(side):
    problems = {price: light_field(side, price) for price in (0, 100, 2400)}
    packs = {price: choose_packs(*problem) for price, problem in problems.items()}
    assert side**2 == len(packs[0]) > len(packs[100]) > len(packs[2400]) > 1
    for own, other in permutations(packs, 2):
        assert sorted(frame for pack in packs[own] for frame in pack) == sorted(problems[own][1])
        assert exact_cost(*problems[own], packs[own]) < exact_cost(*problems[own], packs[other])


def test_the_first_pack_holds_the_first_unit_and_nothing_else():
    problem, bits = light_field(5, 100_000)
    first, *others = choose_packs(problem, bits)
    start = next(
        unit for unit in problem.table.units if {*problem.table.units[unit]} <= {f.picture for f in first}
    )
    needed = set(problem.table.units[start])
    for frame in reversed(first):
        assert frame.picture in needed
        needed |= set(references_of(frame))
    assert needed == {frame.picture for frame in first} and others


@pytest.mark.parametrize(("made_with", "tiles"), [({}, {"a", "b"}), ({"request-bytes": 50}, {"ab"})])
def test_a_tiling_pays_the_price_of_a_request_that_its_table_records(made_with, tiles):
    units = {"r0c0": ("a",), "r0c1": ("a", "b")}
    offers = {Frame("I", name): Candidate(bits) for name, bits in {"a": 100, "b": 100, "ab": 210}.items()}
    table = LayeredTable(units, offers, {"ab": (("a", "b"),)}, made_with)
    assert (
        solve_layered(LayeredProblem(table, grid_navigation(1, 2), MODEL), 0, "best").structure.intra == tiles
    )
