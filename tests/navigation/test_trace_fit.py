from pathlib import Path

import numpy as np
import pytest

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.traces.fit import fit_navigation
from navstream.navigation.traces.formats import match_traces, read_traces
from navstream.navigation.traces.trace import Trace
from navstream.navigation.visits import check_navigation
from navstream.projection.directions import DEFAULT_DIRECTIONS

RING = {f"v{n}": (60.0 * n, 0.0) for n in range(6)}


def trace(yaws, viewer="a", scene="hall", folder="traces"):
    count = len(yaws)
    return Trace(
        Path(folder, "t.csv"), viewer, scene, np.arange(count) / 10, np.array(yaws, float), np.zeros(count)
    )


@pytest.mark.parametrize(
    ("yaws", "path"),
    [
        ([0, 29, 33, 27, 33, 10], ("v0",)),
        ([0, 35, 27, 33, 25], ("v0", "v1", "v0")),
        ([170, -170, -130, 350], ("v3", "v4", "v0")),
    ],
)
def test_jitter_at_a_border_is_not_a_switch(yaws, path):
    assert fit_navigation([trace(yaws)], RING).paths == (path,)


def test_close_viewports_can_still_be_reached():
    assert fit_navigation([trace([0, 4])], {"a": (0, 0), "b": (4, 0)}).paths == (("a", "b"),)


def test_plenty_of_data_overrules_the_default():
    fit = fit_navigation([trace([120, 180, 120, 180, 120], str(n)) for n in range(100)], RING)
    moves = fit.navigation.moves()
    assert min(moves[-1, -1][2], moves[-1, 2][3], moves[2, 3][2]) > 0.98
    assert fit.held_out_bits_per_switch < 0.1 < 1 < fit.default_bits_per_switch
    assert (fit.viewers, fit.switches) == (100, 400)
    assert fit.navigation.lifetime.switch_weights().sum() == pytest.approx(4, rel=1e-3)


def test_thin_data_strands_nobody_even_after_a_jump():
    fit = fit_navigation([trace([0, 180])], DEFAULT_DIRECTIONS, Lifetime(20, 50))
    check_navigation(fit.navigation, fit.navigation.lifetime)
    assert fit.navigation.lifetime == Lifetime(20, 50)
    assert fit.held_out_bits_per_switch is None


def test_a_viewer_is_never_scored_by_their_own_traces():
    left, right = trace([0, -60, -120], "left"), trace([0, 60, 120], "right")
    fit = fit_navigation([left, right] * 30, RING)
    assert fit.held_out_bits_per_switch > fit.default_bits_per_switch


@pytest.mark.parametrize("directions", [RING, {"v0": (0, 0)}])
def test_viewers_who_never_switch(directions):
    fit = fit_navigation([trace([0, 5], "a"), trace([0, -5], "b")], directions)
    assert (fit.navigation.lifetime.maximum, fit.default_bits_per_switch) == (0, None)


@pytest.mark.parametrize(
    ("item", "only", "scenes"),
    [
        ("room", False, ["Room"]),
        ("set__room2-jpg", False, ["room_2"]),
        ("Fountain", False, ["13_Fountain"]),
        ("hall", True, ["hall_head_traces"]),
        ("park", False, ["viewer7"]),
        ("roo", False, []),
        ("roo", True, ["Room", "room_2", "13_Fountain", "hall_head_traces", "viewer7"]),
    ],
)
def test_matching_by_name(item, only, scenes):
    traces = [trace([0], scene=name) for name in ("Room", "room_2", "13_Fountain", "hall_head_traces")]
    traces.append(trace([0], scene="viewer7", folder="park"))
    assert [found.scene for found in match_traces(traces, item, only)] == scenes


@pytest.mark.parametrize(("folder", "count"), [("salient360", 114), ("quaternions", 4), ("avtrack360", 40)])
def test_real_traces_start_level_and_fit(real_data, folder, count):
    traces = read_traces([real_data / "traces" / folder])
    assert len(traces) == count
    # Salient360 starts half of its viewers facing backwards.
    assert np.median([np.hypot((t.yaw_degrees[0] + 90) % 180 - 90, t.pitch_degrees[0]) for t in traces]) < 15
    fit = fit_navigation(traces, DEFAULT_DIRECTIONS)
    assert fit.held_out_bits_per_switch < fit.default_bits_per_switch + 0.05
