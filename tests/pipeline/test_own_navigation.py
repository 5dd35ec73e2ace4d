"""--navigation, --traces with places, --sigma, and a navigation.csv that was edited in place."""

import pytest
from tiny import cli, make_item

import navstream
from navstream import InputError, Settings
from navstream.navigation.grid_model import grid_navigation

pytestmark = pytest.mark.usefixtures("in_process", "quick")

HEADER = "current,next,probability,mean_lifetime,max_lifetime\n"
TO_AND_FRO = f"{HEADER},r0c0,1,2,4\nr0c0,r0c1,1\nr0c1,r0c0,1\n"


def written(path, text):
    path.write_text(text)
    return path


def moves_of(item):
    navigation = navstream.read_navigation(item.store / "navigation.csv")
    names = (*navigation.units, "")
    return {
        (names[before], names[now]): {names[unit]: share for unit, share in choices.items()}
        for (before, now), choices in navigation.moves().items()
    }


@pytest.mark.parametrize("mode", ["merged", "direct", "layered"])
def test_a_store_is_made_and_costed_for_the_given_table(grid, tmp_path, mode):
    options = {"mode": mode, "views": "0:3,0:3"}
    usual = make_item(grid, tmp_path / "out", **options)
    options["navigation"] = written(tmp_path / "mine.csv", TO_AND_FRO)
    own, cold = (make_item(grid, tmp_path / folder, **options) for folder in ("out", "cold"))
    assert moves_of(own)["", ""] == {"r0c0": 1} and "no --navigation" in own.notes[-1]
    assert cold.transmission_bits == own.transmission_bits != usual.transmission_bits
    assert own.encoded < cold.encoded
    verified = navstream.verify(own.store, viewers=5)
    assert verified.problems == () and verified.predicted_bits == pytest.approx(own.transmission_bits)
    assert navstream.Player(own.store).show("r1c1").frames, "a unit that no viewer goes to can still be shown"


def test_a_panorama_takes_a_table(sphere, tmp_path):
    table = written(tmp_path / "mine.csv", TO_AND_FRO.replace("r0c", "v0"))
    assert moves_of(make_item(sphere, tmp_path, mode="layered", navigation=table))["", "v00"] == {"v01": 1}


def test_an_edited_table_is_followed_from_optimize_to_encode(capsys, grid, tmp_path):
    out, chosen = tmp_path / "out", tmp_path / "chosen.json"
    table = make_item(grid, out, mode="layered").store / "navigation.csv"
    table.write_text(TO_AND_FRO)
    cli(capsys, "optimize", table.parent, "-o", chosen)
    (item,) = cli(capsys, "encode", grid, "-o", out, "--structure", chosen)["items"]
    assert item["transmission_bits"] == pytest.approx(
        cli(capsys, "evaluate", table.parent)["transmission_bits"]
    )
    assert table.read_text() == TO_AND_FRO and not list(table.parent.glob("*edited*"))
    assert make_item(grid, out, mode="layered").transmission_bits < 1.2 * item["transmission_bits"]

    elsewhere = (
        "encode",
        grid,
        "-o",
        tmp_path / "other",
        "--structure",
        chosen,
        "--cache",
        out / ".navstream-cache",
    )
    assert "name that table with --navigation" in cli(capsys, *elsewhere, status=2)["items"][0]["error"]
    (again,) = cli(capsys, *elsewhere, "--navigation", table)["items"]
    assert (again["transmission_bits"], again["encoded"]) == (item["transmission_bits"], 0)

    (refused,) = navstream.run(grid, out, Settings(mode="layered", sigma=2.0))
    assert "it was edited" in refused.error and table.read_text() == TO_AND_FRO


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (
            ",r0c0,1\nr0c0,r0c1,1\nr0c1,r9c9,1\n",
            "line 4: the scene has no unit 'r9c9'; its units run from r0c0",
        ),
        (",r0c0,1\nr0c0,r0c1,1\n", "line 3: a viewer has no moves from r0c1"),
    ],
)
def test_a_table_that_does_not_fit_is_explained_by_line(grid, tmp_path, rows, complaint):
    (item,) = navstream.run(
        grid, tmp_path, Settings(navigation=written(tmp_path / "mine.csv", HEADER + rows))
    )
    assert item.bad_input and f"mine.csv, {complaint}" in item.error and not item.encoded


def test_sigma_is_the_grid_models(grid, tmp_path):
    (item,) = navstream.measure_rates(grid, tmp_path, Settings(mode="layered", sigma=1.5))
    digest = navstream.read_navigation(item.store / "navigation.csv").digest
    assert digest == grid_navigation(3, 3, 1.5).digest != grid_navigation(3, 3).digest
    with pytest.raises(InputError, match="--navigation and --sigma both"):
        Settings(navigation="mine.csv", sigma=1.5)


def test_visits_by_column_and_row(grid, tmp_path, caplog):
    caplog.set_level("INFO", "navstream")
    rows = (f"v{n},{time},{x},0.5\n" for n in range(40) for time, x in enumerate((0.2, 0.9, 1.0, 1.5, 2.5)))
    item = make_item(
        grid,
        tmp_path,
        mode="layered",
        traces=[written(tmp_path / "v.csv", "viewer,time,x,y\n" + "".join(rows))],
    )
    moves = moves_of(item)
    assert moves["", ""]["r0c0"] > 0.95 and moves["r0c0", "r0c1"]["r0c2"] > 0.7
    assert (item.traces["viewers"], item.traces["switches"]) == (40, 80)
    assert "its navigation is fitted to 40 recorded viewers" in caplog.text
    assert item.traces["held_out_bits_per_switch"] < item.traces["default_bits_per_switch"]


def test_visits_by_unit_give_a_free_graph_its_ways(sets, tmp_path):
    visits = written(
        tmp_path / "v.csv", "viewer,time,unit\na,2,stairs\na,1,hall\nb,1,hall\nb,2,stairs\nb,3,hall\n"
    )
    moves = moves_of(make_item(sets / "rooms", tmp_path, mode="layered", traces=[visits]))
    assert (moves["", ""], moves["", "hall"], moves["hall", "stairs"]) == (
        {"hall": 1},
        {"stairs": 1},
        {"hall": 1},
    )
    (item,) = navstream.run(sets / "spin", tmp_path, Settings(traces=[visits]))
    assert "v.csv, line 3: the scene has no unit 'hall'" in item.error


def test_visits_to_a_table_by_the_words_of_its_page(sets, tmp_path):
    rows = "a,1,phi=0&light=on\na,2,phi=0&light=%3Cb%3Edim%3C%2Fb%3E\na,3,name=p3\n"
    visits = written(tmp_path / "v.csv", f"viewer,time,unit\n{rows}")
    (item,) = navstream.measure_rates(sets / "table", tmp_path, Settings(mode="layered", traces=[visits]))
    moves = moves_of(item)
    assert moves["", ""]["p5"] == 0.5 and max(moves["p5", "p4"], key=moves["p5", "p4"].get) == "p3"
