import re
import shlex
from pathlib import Path

import pytest
from tiny import cli

from navstream.cli.main import build_parser

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("data/*.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("navstream ")]


def test_the_examples_of_the_readme_and_the_python_page_run(
    tmp_path, monkeypatch, capsys, in_process, compared
):
    monkeypatch.chdir(tmp_path)
    demo, run, play, verify, curve = (cli(capsys, *words) for words in commands(PAGES[0]))
    bits = {(item["name"], item["mode"]): item["transmission_bits"] for item in demo["items"]}
    for item in run["items"]:
        assert item["transmission_bits"] == bits[item["name"], "direct"] < bits[item["name"], "merged"]
        assert item["transmission_bits"] < 0.65 * item["plain_intra_bits"]
    assert Path(play["steps"][-1]["view"]).is_file()
    assert verify["mismatches"] == 0
    assert len(curve["curve"]) == 3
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
