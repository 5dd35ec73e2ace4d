"""What a reader sees: whole legends, and sentences that agree with the plots."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

from navstream.compare.measures import OF_A_VISIT
from navstream.compare.points import points_of_stores
from navstream.compare.sweeps import find_sweeps
from navstream.report import verdict
from navstream.report.index import page_files
from navstream.report.plots.cost import cost_plot
from navstream.report.plots.rate_distortion import rate_distortion_plot
from navstream.report.plots.received import received_plot
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.side_file import SIDE_FILE, read_page_inputs
from navstream.report.structure import structure_section
from navstream.store.records import read_records


def texts_outside(plot):
    with plot.drawn() as figure:
        figure.draw_without_rendering()
        ticks = {
            label for axes in figure.axes for label in (*axes.get_xticklabels(), *axes.get_yticklabels())
        }
        texts = (text for text in figure.findobj(Text) if text.get_visible() and text.get_text())
        boxes = {
            text.get_text(): text.get_window_extent()
            for text in texts
            if text not in ticks and text.get_window_extent().x0
        }
        inside = figure.bbox.padded(1)
        return [
            text
            for text, box in boxes.items()
            if not (inside.contains(*box.min) and inside.contains(*box.max))
        ]


@pytest.mark.parametrize(("scene", "mode"), [("grid", "merged"), ("sphere", "direct"), ("spin", "layered")])
def test_every_plots_text_lies_inside_it(store_of, scene, mode):
    records = read_records(store := store_of(scene, mode))
    inputs = read_page_inputs(store / SIDE_FILE, records.digest)
    results = replace(
        records.results, baselines=tuple(replace(row, estimated=True) for row in records.results.baselines)
    )
    records = replace(records, results=results)
    stores = {Path("a long name of a folder, " * 5) / str(n) / "store": results for n in range(2)}
    (sweep,) = find_sweeps(points_of_stores(stores), OF_A_VISIT)
    plots = [received_plot(records), tradeoff_plot(records, inputs.curves), cost_plot(results)]
    plots += [rate_distortion_plot(sweep, "curves"), *structure_section(records, inputs.thumbnail_jpeg).plots]
    assert {plot.name: texts for plot in plots if (texts := texts_outside(plot))} == {}


@pytest.mark.parametrize(
    ("ours", "sentence"),
    [
        ((9, 9, 9, 9), "The rival is ahead throughout."),
        ((9, 4, 4, 4), "from about 7 switches on, as far as the simulation goes."),
        ((1, 2, 6, 9), "from the first picture to about 7 switches."),
        ((1, 9, 1, 9), "at the first picture, and at about 14 switches."),
    ],
)
def test_the_sentence_over_the_race_agrees_with_its_curves(store_of, ours, sentence):
    results = read_records(store_of("spin", "layered")).results
    rival = replace(results.rival, received_bits=(5, 5, 5, 5))
    results = replace(
        results, baselines=(rival,), received_bits=ours, switches=(0, 7, 14, 21), manifest_bits=0
    )
    assert verdict.race(results).endswith(sentence)
    assert verdict.ratios_by_length(results, 7) == [
        (3.5, (ours[0] + ours[1]) / 10),
        (7, ours[1] / 5),
        (14, ours[2] / 5),
    ]


@pytest.mark.parametrize(("scene", "mode"), [("grid", "merged"), ("sphere", "direct")])
def test_sentences_stand_apart_and_the_page_leads_back(store_of, scene, mode):
    page = (store_of(scene, mode) / "report.html").read_text("utf-8")
    prose = " ".join(re.sub("<[^>]+>", "", text) for text in re.findall(r"<p\b.*?</p>", page, re.S))
    assert not re.findall(r"[a-z]{3}\.[A-Z]\w+", prose) and 'href="../index.html"' in page
    assert ("M-frames are" in page) == (mode == "merged") and "Switches in a simulated visit" in page
    assert ("<dt>prediction" in page) == (scene == "sphere")


def test_the_index_says_which_way_is_better_and_what_it_leaves_out(store_of, tmp_path):
    results = read_records(store_of("spin", "layered")).results
    stores = {tmp_path / "a": results, tmp_path / "b": replace(results, baselines=())}
    page = page_files(tmp_path, stores, (), {})["index.html"].decode()
    assert "A lower ratio is better" in page and "leaves out 1 store with no baseline" in page
