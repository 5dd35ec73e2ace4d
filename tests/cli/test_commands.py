import subprocess
import sys
from pathlib import Path

import pytest
from tiny import cli, start

from navstream.cli.batch import read_run_arguments
from navstream.cli.main import COMMANDS, build_parser, main
from navstream.projection.settings import DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_OFFSET, DEFAULT_TURN_DEGREES


def help_of(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_parses(command, capsys):
    words = help_of(command, capsys).split("example:")[1].split()
    assert build_parser().parse_args(words[words.index("navstream") + 1 :]).command == command


def test_help_states_the_true_defaults(capsys):
    text = " ".join(help_of("run", capsys).split())
    for default in (DEFAULT_OFFSET, DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_TURN_DEGREES):
        assert f"(default: {default:g})" in text


def test_help_loads_no_heavy_library():
    code = "import sys, navstream.cli.main as m; m.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "numba", "cv2", "av", "scipy", "matplotlib", "PIL"} & set(loaded.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--qp", "52"], "--qp must be a whole number from 0 to 51"),
        (["--qp", "28", "--psnr", "40"], "give one of them"),
        (["--lambda", "nan"], "--lambda must be a number"),
        (["--lambda", "-1"], "--lambda must be a number"),
        (["--jobs", "0"], "--jobs must be a whole number"),
        (["--max-lifetime", "99999999"], "--max-lifetime must be"),
        (["--landmark-qp", "20"], "--landmark-qp is for --mode direct"),
        (["--mode", "direct", "--buffer", "fixed"], "has to hold a landmark"),
        (["--traces", "nowhere.csv"], "nowhere.csv"),
        (["--config", "nowhere.toml"], "nowhere.toml: cannot read it"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(grid, tmp_path, capsys, options, message):
    assert message in cli(capsys, "run", grid, "-o", tmp_path / "out", *options, status=2)["error"]
    assert not (tmp_path / "out").exists()


def test_a_bad_single_input_exits_with_2(tmp_path, capsys):
    (tmp_path / "pano.jpg").write_text("not a picture")
    (item,) = cli(capsys, "run", tmp_path / "pano.jpg", "-o", tmp_path / "out", status=2)["items"]
    assert "pano.jpg" in item["error"]


def test_viewports_past_the_codecs_limit_are_refused(sphere, tmp_path, capsys):
    (item,) = cli(capsys, "run", sphere, "-o", tmp_path, "--face-size", 2440, status=2)["items"]
    assert "7320x4880 are past the codecs' limit" in item["error"]


def test_a_reader_that_stops_early_causes_no_traceback(tmp_path):
    process = start("cache", tmp_path)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def settings_from(tmp_path, toml, *options):
    (tmp_path / "job.toml").write_text(toml)
    words = ["run", "data", "-o", "out", "--config", str(tmp_path / "job.toml"), *options]
    return read_run_arguments(build_parser().parse_args(words))


def test_a_toml_file_gives_settings_and_the_command_line_overrides_it(tmp_path):
    toml = 'mode = "direct"\nqp = [22, 28]\nlambda = 0.5\nface_size = 64\n'
    toml += 'baselines = true\ntraces = ["heads"]\njobs = 3'
    settings, execution, qps = settings_from(tmp_path, toml, "--lambda", "2", "--cache", "here")
    assert (settings.mode, settings.storage_price, settings.face_size, settings.baselines) == (
        "direct",
        2,
        64,
        True,
    )
    assert (qps, settings.traces) == ({"qps": [22, 28]}, [tmp_path / "heads"])
    assert (execution.jobs, execution.cache) == (3, Path("here"))
    assert settings_from(tmp_path, toml, "--psnr", "40")[2] == {}


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("lamda = 1", "'lamda' is not an option; did you mean lambda?"),
        ('mode = "fast"', "invalid choice"),
        ("qp = 28.5", "not a QP"),
        ("qp = ", "not valid TOML"),
    ],
)
def test_a_bad_toml_file_is_named(grid, tmp_path, capsys, toml, message):
    (tmp_path / "job.toml").write_text(toml)
    error = cli(capsys, "run", grid, "-o", tmp_path / "out", "--config", tmp_path / "job.toml", status=2)[
        "error"
    ]
    assert error.startswith(str(tmp_path / "job.toml"))
    assert message in error


@pytest.mark.parametrize("switch", ["vmaf", "force", "no_levels", "no_baselines", "baselines"])
@pytest.mark.parametrize("is_on", [True, False])
def test_every_switch_in_a_file_does_what_it_says(tmp_path, switch, is_on):
    settings, execution, _ = settings_from(tmp_path, f"{switch} = {str(is_on).lower()}")
    values = vars(settings) | vars(execution)
    expected = {switch} if is_on else {"no_baselines"} if switch == "baselines" else set()
    assert {name for name, value in values.items() if value is True} == expected
