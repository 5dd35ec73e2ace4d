import numpy as np
import pytest
from tiny import cli, make_item, write_light_field

from navstream import verify
from navstream.navigation import fetches
from navstream.navigation.fetches import count_fetches, expected_fetches, is_exact
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.head_model import head_navigation
from navstream.navigation.lifetime import Lifetime
from navstream.projection.directions import DEFAULT_DIRECTIONS


@pytest.mark.parametrize("weights", ["exact", "paper"])
@pytest.mark.parametrize("navigation", [grid_navigation(5, 7), head_navigation(DEFAULT_DIRECTIONS)])
def test_a_simulation_lies_within_its_error_of_the_exact_cost(monkeypatch, navigation, weights):
    generator, steps = np.random.default_rng(0), Lifetime(6, 14).step_weights(weights)
    needs, bits = generator.random((len(navigation.units), 40)) < 0.06, generator.uniform(100, 900, 40)
    needs[:, 0], needs[:, 1] = False, True
    exact = expected_fetches(navigation, steps, needs)
    assert count_fetches(navigation, steps, needs).standard_error(bits) is None
    monkeypatch.setattr(fetches, "EXACT_WORK", 0)
    simulated = count_fetches(navigation, steps, needs)
    assert simulated.shares == pytest.approx(exact, abs=0.02)
    error = simulated.standard_error(bits)
    assert abs((simulated.shares - exact) @ bits) < 3 * error < 0.02 * exact @ bits


@pytest.mark.parametrize(("side", "exact"), [(17, True), (33, False)])
def test_the_usual_grid_is_exact_and_the_papers_largest_is_simulated(side, exact):
    navigation = grid_navigation(side - 1, side - 1)
    assert is_exact(navigation, navigation.lifetime.maximum + 1, side * side) == exact


def test_a_simulated_cost_is_marked_wherever_it_is_given(in_process, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(fetches, "EXACT_WORK", 0)
    item = make_item(write_light_field(tmp_path / "views", 4, 3, 64, 64), tmp_path / "out", mode="layered")
    assert 0 < item.standard_error < 0.01 * item.transmission_bits
    cost = cli(capsys, "evaluate", item.store)
    assert cost["estimated"] and cost["standard_error"] == item.standard_error
    assert cost["transmission_bits"] == item.transmission_bits
    assert verify(item.store, viewers=2).predicted_standard_error == pytest.approx(item.standard_error)
    assert "Estimated by simulation" in (item.store / "report.html").read_text()
    monkeypatch.undo()
    exact = cli(capsys, "evaluate", item.store)
    assert not exact["estimated"]
    assert item.transmission_bits == pytest.approx(exact["transmission_bits"], abs=3 * item.standard_error)
