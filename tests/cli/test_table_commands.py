import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from navstream.cli.main import main
from navstream.cli.optimize import Budget, parse_budget
from navstream.navigation.lifetime import Lifetime, stated_lifetime


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command on a copy of the smallest case. Returns the status, stdout and stderr."""
    shutil.copytree(
        Path(__file__).parents[1] / "optimize" / "cases" / "grid_2x2", tmp_path, dirs_exist_ok=True
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("navstream.optimize.best.SPARE_WORK", 2e7)

    def run(line):
        command, *options = line.split()
        try:
            status = main([command, "rates.csv", "--navigation", "navigation.csv", *options])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_evaluate_confirms_what_optimize_wrote(run):
    chosen = json.loads(run("optimize --lambda 1 --mode direct -o chosen.json --json")[1])
    assert chosen["objective"] == pytest.approx(280349.5265)
    assert chosen["landmarks"] == chosen["intra"]
    assert json.loads(Path("chosen.json").read_text())["predicted"] == chosen["predicted"]
    cost = json.loads(run("evaluate --structure chosen.json --mode direct --json")[1])
    assert cost == {key: chosen[key] for key in cost}


def test_evaluate_takes_the_model_options_and_names_its_default_lifetime(run, caplog):
    status, text, _ = run("evaluate --structure structure.json --buffer fixed --weights paper")
    assert (status, "57,067 bytes" in text, "estimates" in text) == (0, True, False)
    assert "mean 3, at most 8" in caplog.text
    assert (
        json.loads(run("evaluate --structure structure.json --buffer infinite --json")[1])["standard_error"]
        > 0
    )


def test_estimated_sizes_are_labelled(run):
    header, *rows = Path("rates.csv").read_text().splitlines()
    Path("rates.csv").write_text("\n".join([f"{header},source", *(f"{row},estimated" for row in rows)]))
    assert "estimates" in run("evaluate --structure structure.json")[1]
    assert run("optimize --lambda 1 2 --strategy flex-lm")[1].count("estimated") == 2


def test_several_prices_give_a_curve(run):
    _, text, _ = run("optimize --lambda 0.01,0.2 5 --strategy flex-lm -o curve.csv")
    assert text == Path("curve.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    assert [float(row["lambda"]) for row in rows] == [0.01, 0.2, 5]
    assert float(rows[0]["storage_bits"]) > float(rows[-1]["storage_bits"])
    assert float(rows[0]["transmission_bits"]) < float(rows[-1]["transmission_bits"])


def test_budgets(run):
    assert (
        json.loads(run("optimize --storage-budget 20kB --strategy flex-lm --json")[1])["storage_bits"]
        <= 160_000
    )
    assert (
        json.loads(run("optimize --storage-budget 1x --json")[1])["storage_bits"]
        == 102441 + 14897 + 11784 + 10292
    )
    assert parse_budget("1.5 MiB") == Budget(1.5 * 2**23, False)
    assert parse_budget("400Mbit") == Budget(4e8, False)


def test_fixed_ga_has_a_fixed_buffer_unless_told_otherwise(run):
    for option, buffer in (("", "fixed"), ("--buffer flexible", "flexible")):
        assert f"{buffer} buffer" in run(f"optimize --lambda 0.05 --strategy fixed-ga {option}")[1]


def test_branch_and_bound_reports_its_share(run):
    assert "pruned by the bound" in run("optimize --lambda 0.1 --strategy flex-lm --branch-and-bound")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("optimize --lambda 1 -o rates.csv", "one of the inputs"),
        ("optimize --lambda 1 -o .", "is a folder"),
        ("optimize --lambda 1 2 -o structure.json", "CSV curve"),
        ("optimize --lambda nan", "--lambda must be a number"),
        ("optimize --lambda 1 --branch-and-bound", "needs --strategy flex-lm"),
        ("optimize --lambda 1 --mean-lifetime nan", "--mean-lifetime"),
        ("optimize --lambda 1 --max-lifetime -1", "--max-lifetime"),
        ("optimize --storage-budget 50", "such as 50MB"),
        ("optimize --storage-budget 1kB --strategy flex-lm", "raise --storage-budget"),
        ("evaluate --structure empty.json", "empty.json: no stored frames can deliver unit"),
    ],
)
def test_bad_input_is_refused(run, line, message):
    Path("empty.json").write_text('{"intra": ["r0c0"], "predicted": []}')
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, errors = run(line)
    assert (status, message in errors) == (2, True)
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("mean", "maximum", "lifetime"),
    [
        (None, None, None),
        (3, None, Lifetime(3, 8)),
        (48, None, Lifetime(48, 96)),
        (None, 96, Lifetime(48, 96)),
    ],
)
def test_half_a_lifetime_is_completed_as_in_the_paper(mean, maximum, lifetime):
    assert stated_lifetime(mean, maximum) == lifetime


def test_the_options_load_without_numba():
    code = "import sys, navstream.cli.optimize; sys.exit(bool({'numba', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
