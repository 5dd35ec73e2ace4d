"""An M-frame grows with each P-frame that it serves, and no figure may hide that."""

import pytest
from tiny import cli, make_store, write_light_field

from navstream import read_rates, read_structure
from navstream.modes import planner


def test_a_cost_with_other_predictors_is_an_estimate_near_the_real_one(
    in_process, quick, tmp_path, capsys, caplog, monkeypatch
):
    monkeypatch.setattr(planner, "MANY_FRAMES", 2)
    source, out = write_light_field(tmp_path / "views", 3, 3, 64, 64), tmp_path / "out"
    store = make_store(source, out, measure="all", strategy="flex-lm", storage_price=10.0)
    assert "frames to encode for 9 pictures: about" in caplog.text
    served = read_rates(store / "rates.csv").merge_references
    for picture, reference in read_structure(store / "structure.json").predicted:
        assert served[picture] == {reference}

    tables = store / "rates.csv", "--navigation", store / "navigation.csv"
    assert not cli(capsys, "evaluate", *tables, "--structure", store / "structure.json")["estimated"]
    chosen = tmp_path / "chosen.json"
    blind = cli(capsys, "optimize", *tables, "--strategy", "flex-ga", "--lambda", 0.001, "-o", chosen)
    assert len(blind["predicted"]) > len({frame["target"] for frame in blind["predicted"]})
    assert blind["estimated"]
    words = (
        "encode",
        source,
        "-o",
        tmp_path / "again",
        "--structure",
        chosen,
        "--cache",
        out / ".navstream-cache",
    )
    (real,) = cli(capsys, *words)["items"]
    assert blind["transmission_bits"] == pytest.approx(real["transmission_bits"], rel=0.15)
    assert (
        cli(capsys, "optimize", *tables, "--lambda", 0.001, "--strategy", "best")["objective"]
        <= blind["objective"]
    )
