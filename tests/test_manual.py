import re
import shlex
import textwrap
from pathlib import Path

import pytest
from tiny import cli

import navstream
from navstream.cli.main import build_parser

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("data/*.md")]


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.S | re.M)
    return list(map(textwrap.dedent, found))


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("navstream ")]


def test_the_examples_of_the_readme_and_the_python_page_run(
    tmp_path, monkeypatch, capsys, in_process, compared
):
    monkeypatch.chdir(tmp_path)
    demo = cli(capsys, "demo")
    assert not any(item["verification"]["mismatches"] for item in demo["items"])
    bits = {(item["name"], item["mode"]): item["transmission_bits"] for item in demo["items"]}
    run, view, publish = commands(PAGES[0])
    for item in cli(capsys, *run, "--cache", "demo-out/.navstream-cache")["items"]:
        layered, direct, merged = (bits[item["name"], mode] for mode in ("layered", "direct", "merged"))
        assert item["transmission_bits"] == layered < direct < merged
        assert layered < item["rival_bits"]
    with navstream.view(view[1]) as server:
        assert len(server.items) == 2
    if (ROOT / "node_modules").is_dir():
        assert len(cli(capsys, *publish, "--decoder", ROOT)["items"]) == 2
    for code in blocks(ROOT / "docs/python.md", "python"):
        exec(code, {})
    assert "(120, 192, 3)" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_parse_and_links_lead_somewhere(page):
    for words in commands(page):
        assert build_parser().parse_args(words).command == words[0]
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings], file
