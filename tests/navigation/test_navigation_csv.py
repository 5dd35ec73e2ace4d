import pytest

from navstream.errors import InputError
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches_csv import format_navigation, read_navigation

HEADER = "previous,current,next,probability,mean_lifetime,max_lifetime\n"


def read(folder, rows):
    (folder / "navigation.csv").write_text(HEADER + rows.replace(" ", "\n"))
    return read_navigation(folder / "navigation.csv")


def test_round_trip_is_exact(tmp_path):
    written = format_navigation(grid_navigation(3, 4))
    (tmp_path / "navigation.csv").write_bytes(written)
    again = read_navigation(tmp_path / "navigation.csv")
    assert format_navigation(again) == written
    assert again.lifetime == Lifetime(3, 6)


@pytest.mark.parametrize("third", ["0.33", "0.333", "33%", "0.33333334", "3.33e-1"])
def test_rounded_probabilities_are_scaled(tmp_path, third):
    navigation = read(tmp_path, " ".join(f",,{unit},{third}" for unit in "abc"))
    assert navigation.probability == pytest.approx([1 / 3] * 3, abs=1e-15)
    assert navigation.lifetime is None


def test_zeros_and_repeats_are_dropped_and_the_lifetime_may_be_on_any_row(tmp_path):
    navigation = read(tmp_path, ",,a,1 ,,b,0 ,a,b,1,2.5,7 ,a,b,1 ,b,a,0")
    assert navigation.moves() == {(-1, -1): {0: 1}, (-1, 0): {1: 1}}
    assert navigation.lifetime == Lifetime(2.5, 7)


def test_two_unicode_spellings_are_one_unit(tmp_path):
    navigation = read(tmp_path, ",,caf\u00e9,1 ,cafe\u0301,a,0.5 ,caf\u00e9,b,0.5")
    assert navigation.units == ("caf\u00e9", "a", "b")


@pytest.mark.parametrize("header", ["current,next,probability", "From,To,Prob"])
def test_a_first_order_table_holds_whatever_came_before(tmp_path, caplog, header):
    (tmp_path / "first.csv").write_text(f"{header}\n,a,1\nb,a,0.25\na,b,1\nb,b,0.5\nb,c,0.25\n")
    from_a, from_b = {1: 1}, {0: 0.25, 1: 0.5, 2: 0.25}
    assert read_navigation(tmp_path / "first.csv").moves() == {
        (-1, -1): {0: 1},
        **dict.fromkeys([(-1, 0), (1, 0)], from_a),
        **dict.fromkeys([(-1, 1), (0, 1), (1, 1)], from_b),
    }
    assert [message.partition(": ")[2] for message in caplog.messages] == [
        "no row leaves c, so add its moves if a visit may go on from there"
    ]


def test_a_first_order_table_without_a_start_starts_anywhere_and_says_so(tmp_path, caplog):
    (tmp_path / "first.csv").write_text("current,next,probability\na,b,1\nb,c,1\n")
    assert read_navigation(tmp_path / "first.csv").moves()[-1, -1] == {0: 0.5, 1: 0.5}
    assert "each of 2 units is taken as equally likely" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",,a,1 a,b,a,0.5 a,b,c,0.4", "line 3.*from a to b sum to 0.9,"),
        (",,a,0.6001 ,,b,0.3901", "line 2.*at the start sum"),
        (",,a,60 ,,b,40", "line 2.*from 0 to 1"),
        (",,a,1 ,,b,-0.1", "line 3.*from 0 to 1"),
        (",,a,0.5 ,,b,0.5 ,,a,0.4", "line 4: line 2"),
        (",,a,1 a,,b,1", "line 3.*without current"),
        (",,,1", "line 2.*next is empty"),
        (",a,b,1", "where viewers start"),
        (",,a,1,3,", "both mean_lifetime"),
        (",,a,1,3,1000000", "lifetime columns"),
        (",,a,1,3,8 ,a,b,1,4,8", "line 3.*differs from line 2"),
    ],
)
def test_refusals(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


@pytest.mark.parametrize("sums", ["4.0,1.5,3,", "4.0,1.5,3,4", "4,,,"])
def test_a_total_may_sum_the_lifetime_and_the_version_too(tmp_path, caplog, sums):
    (tmp_path / "n.csv").write_text(
        "previous,current,next,probability,mean_lifetime,max_lifetime,format_version\n"
        f",,a,1.0,1.5,3,1\n,a,b,1.0,,,1\na,b,a,1.0,,,1\nb,a,b,1.0,,,1\nTotal,,,{sums}\n"
    )
    navigation = read_navigation(tmp_path / "n.csv")
    assert navigation.units == ("a", "b") and navigation.lifetime.maximum == 3
    assert "ignoring the 'Total' row" in caplog.text
