import json

import pytest

from navstream.errors import InputError
from navstream.rates.structure import Structure, read_structure, structure_to_json

STRUCTURE = Structure(frozenset({"é", "1"}), frozenset({("b", "é"), ("b", "1")}))
PAIRS = [{"target": "b", "reference": "1"}, {"target": "b", "reference": "é"}]


def test_written_sorted_with_a_version():
    assert structure_to_json(STRUCTURE) == {"version": 1, "intra": ["1", "é"], "predicted": PAIRS}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "document", [structure_to_json(STRUCTURE), {"intra": ["é", 1], "predicted": PAIRS, "x": 2}]
)
def test_read(tmp_path, document, encoding):
    (tmp_path / "s.json").write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    assert read_structure(tmp_path / "s.json") == STRUCTURE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 2}', "newer"),
        ('{"version": "one"}', "version: expected float, got str"),
        ('{"intra": "ab"}', "intra: expected array"),
        ('{"intra": [null]}', r"intra\[0\]: expected .*got null"),
        ('{"intra": ["a"], "predictd": []}', "missing required field predicted"),
        ('{"intra": [], "predicted": [["b", "a"]]}', r"predicted\[0\]: expected object"),
        ('{"intra": ["a"], "intra": ["b"]}', "two different values"),
        ('{"intra":\n["a",]}', "line 2.*not valid JSON"),
        ("[]", "the top level: expected object"),
        pytest.param("[" * 100_000, "JSON", id="deep"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "s.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_structure(tmp_path / "s.json")
