"""Picture sets through every mode and command."""

import shutil

import numpy as np
import pytest
from tiny import cli, make_item, make_store, toy, write_spin

import navstream
from navstream.navigation.axis_model import axis_navigation
from navstream.store.reader import Store
from navstream.store.results import read_results

pytestmark = pytest.mark.usefixtures("in_process")


def named_moves(navigation):
    names = (*navigation.units, "")
    return {
        (names[before], names[now]): {names[unit]: pytest.approx(share) for unit, share in choices.items()}
        for (before, now), choices in navigation.moves().items()
    }


def test_seven_switches_in_ten_repeat_the_step_before(store_of):
    navigation = navstream.read_navigation(store_of("spin", "layered") / "navigation.csv")
    moves = named_moves(navigation)
    assert (moves["", ""], moves["", "r0c0"]) == ({"r0c0": 1}, {"r0c1": 0.5, "r0c15": 0.5})
    assert moves["r0c14", "r0c15"] == {"r0c0": 0.85, "r0c14": 0.15}
    assert navigation.lifetime.mean == 16
    line = named_moves(axis_navigation({"a": {1: "b"}, "b": {-1: "a"}, "c": {}}, "c", 2))
    assert (line["a", "b"], line["", "c"]) == ({"a": 1}, {"b": 1}), "at an end, and from a picture on its own"


@pytest.mark.parametrize(
    ("scene", "mode", "options"),
    [
        *(("spin", mode, {}) for mode in ("merged", "direct", "layered")),
        ("table", "merged", {"wrap": "phi"}),
        ("table", "layered", {"encoder": "aom", "wrap": "phi"}),
    ],
)
def test_a_store_plays_and_its_tables_give_its_figures(capsys, store_of, scene, mode, options):
    store = store_of(scene, mode, **options)
    results, verified = read_results(store / "results.json"), navstream.verify(store, viewers=20)
    assert (results.kind, verified.problems) == ("picture-set", ())
    assert cli(capsys, "evaluate", store)["transmission_bits"] == pytest.approx(results.transmission_bits)
    assert b'"format_version":4' in (store / "manifest.json").read_bytes()
    player, source = navstream.Player(store), toy(np.radians(270) if scene == "table" else 0)
    player.show(next(iter(player.units)))
    (shown,) = player.pictures().values()
    assert np.abs(shown[20:44, 36:60] - source[20:44, 36:60, :3].astype(int)).mean() < 5
    assert shown[-1, -1].min() > 250


@pytest.mark.parametrize("mode", ["merged", "direct", "layered"])
def test_the_baselines_and_the_report(store_of, mode):
    store = store_of("spin", mode)
    names = {row.name for row in read_results(store / "results.json").baselines}
    assert {"independent pictures", "whole set as a video"} <= names
    assert "16 pictures" in (store / "report.html").read_text("utf-8")


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("mode", ["direct", "layered"])
def test_every_encoder_codes_a_free_graph(sets, tmp_path, encoder, mode):
    options = {"mode": mode, "encoder": encoder.name, "navigation": sets / "ways.csv"}
    store = make_store(sets / "rooms", tmp_path, **options)
    assert navstream.verify(store, viewers=5).problems == ()
    assert Store(store).manifest.layout.links == ((1, 2), (0,), (0,)), "the likeliest first"


def test_a_free_graph_needs_its_navigation(sets, tmp_path):
    (item,) = navstream.run(sets / "rooms", tmp_path)
    assert item.bad_input and "no axes" in item.error and "--navigation" in item.error


def test_a_picture_is_predicted_along_the_axis_that_changes_least(store_of):
    manifest = Store(store_of("table", "layered", encoder="aom", wrap="phi")).manifest
    layout, graph = manifest.layout, manifest.graph
    along_light = [
        frame
        for frame in graph.order
        if any(not layout.offset(frame.picture, other)[0] for other in graph.nodes[frame].needs)
    ]
    assert len(along_light) >= 6, "seven could be: all but one picture of each turn"


@pytest.mark.usefixtures("quick")
def test_no_picture_takes_more_decodes_than_are_allowed(capsys, tmp_path):
    source = write_spin(tmp_path / "spin", 24)
    store = make_store(source, tmp_path / "out", mode="layered", most_decodes=3)

    def most_decodes():
        graph = Store(store).manifest.graph
        return max(len(graph.route([name])) for name in graph.sources)

    assert most_decodes() == 3
    cli(capsys, "optimize", store, "--lambda", 100, "-o", tmp_path / "small.json")
    cli(capsys, "encode", source, "-o", tmp_path / "out", "--structure", tmp_path / "small.json")
    assert most_decodes() == 3


@pytest.mark.usefixtures("quick")
def test_one_picture_and_black_ones(sets, tmp_path):
    folder = shutil.copytree(sets / "rooms", tmp_path / "one")
    (folder / "data.csv").write_text("FILE\n0.png\n")
    assert make_item(folder, tmp_path / "out", mode="layered").units == 1
    (folder / "data.csv").unlink()
    (folder / "0.png").write_bytes(navstream.media.images.png_bytes(np.zeros((64, 96, 3), np.uint8)))
    assert make_item(folder, tmp_path / "out", mode="layered", form="sequence").psnr < 60


def test_play_takes_a_spins_column(store_of, tmp_path):
    played = navstream.play(store_of("spin", "layered"), [], tmp_path, at=[(-1.2, 0), (17, 0)])
    assert [step.unit for step in played.steps] == ["r0c15", "r0c1"]
