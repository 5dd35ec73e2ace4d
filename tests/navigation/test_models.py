from collections import Counter

import numpy as np
import pytest
from scipy.spatial import SphericalVoronoi

from navstream.errors import InputError
from navstream.navigation.grid_model import grid_lifetime, grid_navigation
from navstream.navigation.head_model import head_navigation
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.sphere import borders, viewport_axes
from navstream.navigation.switches import START, Navigation
from navstream.navigation.visits import check_navigation, expected_visits, sample_visits
from navstream.projection.directions import DEFAULT_DIRECTIONS


def choices(navigation, previous, current):
    names = [*navigation.units, ""]
    state = tuple(navigation.units.index(name) if name else -1 for name in (previous, current))
    return {names[unit]: probability for unit, probability in navigation.moves()[state].items()}


@pytest.mark.parametrize("sigma", [0.5, 1.3])
@pytest.mark.parametrize("state", [("r1c1", "r2c2"), ("r2c1", "r2c2"), ("r1c1", "r0c0"), ("", "r2c2")])
def test_grid_model_is_the_papers_integral(state, sigma):
    found = choices(grid_navigation(5, 5, sigma), *state)
    nodes, weights = np.polynomial.legendre.leggauss(7)
    square = np.stack(np.meshgrid(nodes, nodes), -1).reshape(-1, 2) / 2
    area = np.outer(weights, weights).ravel()

    def points(unit):
        return square + np.array([int(unit[1]), int(unit[3])])

    def integral(unit):
        v, w = points(state[1])[None, :, None], points(unit)[None, None, :]
        u = points(state[0])[:, None, None] if state[0] else v
        density = np.exp(-(((v - u) - (w - v)) ** 2).sum(-1) / (2 * sigma**2))
        return (density @ area @ area * area).sum()

    expected = np.array([integral(unit) for unit in found])
    assert len(found) == (3 if state[1] == "r0c0" else 8)
    assert list(found.values()) == pytest.approx(expected / expected.sum(), rel=1e-4)


def test_translated_and_mirrored_states_are_bit_identical():
    navigation = grid_navigation(7, 7)
    here = list(choices(navigation, "r1c1", "r1c2").values())
    assert here == list(choices(navigation, "r4c3", "r4c4").values())
    assert sorted(here) == sorted(choices(navigation, "r4c4", "r3c4").values())


@pytest.mark.parametrize(
    ("shape", "start"), [((1, 1), "r0c0"), ((1, 2), "r0c1"), ((5, 1), "r2c0"), ((16, 16), "r8c8")]
)
def test_grids_start_at_the_centre_and_never_strand_a_viewer(shape, start):
    navigation = grid_navigation(*shape)
    assert choices(navigation, "", "") == {start: 1}
    check_navigation(navigation, navigation.lifetime)
    assert (navigation.lifetime.maximum == 0) == (shape == (1, 1))


def test_the_papers_lifetimes():
    assert grid_lifetime(289) == grid_navigation(16, 16).lifetime == Lifetime(48, 96)
    assert grid_lifetime(961).maximum == 320
    assert Lifetime(3, 8).switch_weights().sum() == pytest.approx(2.98, abs=0.005)
    assert Lifetime(3, 8).switch_weights("paper").sum() == pytest.approx(3.31, abs=0.005)


@pytest.mark.parametrize("arguments", [(0, 3), (100, 100), (3, 3, 0), (3, 3, float("nan"))])
def test_grid_limits(arguments):
    with pytest.raises(InputError):
        grid_navigation(*arguments)


@pytest.mark.parametrize("count", [5, 60])
def test_borders_are_those_of_the_voronoi_diagram(count):
    random = np.random.default_rng(count)
    axes = viewport_axes({str(n): (random.uniform(-180, 180), random.uniform(-80, 80)) for n in range(count)})
    voronoi = SphericalVoronoi(axes)
    for a, found in enumerate(borders(axes)):
        shared = {b: list(set(voronoi.regions[a]) & set(region)) for b, region in enumerate(voronoi.regions)}
        ends = {b: voronoi.vertices[corners] for b, corners in shared.items() if len(corners) == 2}
        assert found.keys() == ends.keys()
        assert [np.cos(found[b]) for b in ends] == pytest.approx([p @ q for p, q in ends.values()], abs=1e-6)


def test_heads_keep_turning_and_prefer_the_horizon():
    navigation = head_navigation(DEFAULT_DIRECTIONS)
    assert choices(navigation, "", "") == {"v00": 1}
    assert navigation.lifetime == Lifetime(3, 8)
    first, later = choices(navigation, "", "v00"), choices(navigation, "v00", "v01")
    assert first["v01"] == pytest.approx(first["v09"])
    assert first["v01"] > 3 * first["v10"] > 0
    assert later["v02"] > 0.5 > later["v00"] > 0


@pytest.mark.parametrize(
    "directions",
    [
        [(10, 5)],
        [(0, 0), (180, 0)],
        [(0, 90), (0, -90)],
        [(yaw, 0) for yaw in range(0, 360, 30)],
        [(0, 0), (5, 0), (10, 0)],
    ],
)
def test_any_directions_give_a_complete_model(directions):
    navigation = head_navigation({f"v{n}": direction for n, direction in enumerate(directions)})
    assert min(expected_visits(navigation, navigation.lifetime).values()) > 0


def test_equal_directions_are_refused():
    with pytest.raises(InputError, match="a and b look the same way"):
        head_navigation({"a": (180, 0), "b": (-180, 0)})


def test_sampled_visits_converge_to_the_expected_ones():
    navigation, lifetime = grid_navigation(3, 3), Lifetime(3, 8)
    visits = sample_visits(navigation, lifetime, 20_000, seed=1)
    expected = expected_visits(navigation, lifetime)
    shown = Counter(unit for visit in visits for unit in visit)
    assert {unit: count / len(visits) for unit, count in shown.items()} == pytest.approx(expected, abs=0.02)
    assert sum(expected.values()) == pytest.approx(1 + lifetime.switch_weights().sum())
    assert sample_visits(navigation, lifetime, 9, seed=1) == sample_visits(navigation, lifetime, 9, seed=1)


def test_a_dead_end_matters_only_within_the_lifetime():
    navigation = Navigation.from_moves("ab", {START: {0: 1.0}, (-1, 0): {1: 1.0}})
    assert expected_visits(navigation, Lifetime(1, 1)) == pytest.approx({"a": 1, "b": 0.5})
    for lifetime, weights in (Lifetime(1, 2), "exact"), (Lifetime(1, 1), "paper"):
        with pytest.raises(InputError, match="no moves after going from a to b"):
            check_navigation(navigation, lifetime, weights)


def test_a_bad_sum_names_the_state():
    with pytest.raises(InputError, match=r"after starting at a sum to 0\.5"):
        check_navigation(Navigation.from_moves("ab", {START: {0: 1.0}, (-1, 0): {1: 0.5}}), Lifetime(1, 1))
