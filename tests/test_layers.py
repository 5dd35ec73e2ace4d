import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import navstream
from navstream.codec import CODECS
from navstream.codec.interface import Codec, GraphDecoder
from navstream.encode.interface import Encoder
from navstream.encode.registry import ENCODERS, open_encoder
from navstream.modes import MODES
from navstream.optimize.model import COST_MODELS
from navstream.playback import RULES
from navstream.scene.layout import Layout
from navstream.scene.scene import Scene

ROOT = Path(__file__).parent.parent


def test_each_package_imports_only_those_above_it_in_the_architecture():
    rows = re.findall(r"^\| (`\w+`(?:, `\w+`)*) \|", (ROOT / "navstream/README.md").read_text(), re.M)
    order = re.findall(r"\w+", " ".join(rows))
    package = ROOT / "navstream"
    assert sorted(order) == sorted(path.parent.name for path in package.glob("*/__init__.py"))
    for file in package.rglob("*.py"):
        if file.parent == package and file.name in ("__init__.py", "__main__.py"):
            continue
        home = file.relative_to(package).parts[0]
        allowed = order[: order.index(home) + 1] if home in order else []
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("navstream."):
                imported = node.module.split(".")[1]
                assert imported in allowed or imported not in order, f"{file} imports {node.module}"


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text()
    for name in set(navstream.__all__) - {"__version__"}:
        assert callable(getattr(navstream, name))
        assert re.search(rf"`{name}\b", manual) or f"navstream.{name}(" in manual, name


def loaded_by(code):
    command = [sys.executable, "-c", f"import sys, navstream; {code}; print(*sys.modules)"]
    return set(subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout.split())


def test_playing_loads_no_encoder():
    loaded = loaded_by(
        "[navstream.Player(f'data/format-{s}').show('r0c0') for s in ('1/grid-merged', '2/grid')]"
    )
    assert "navstream.codec.hevc" in loaded
    assert not {name for name in loaded if re.match(r"navstream\.(encode|modes|jobs)|loky", name)}


def test_only_codecs_and_encoders_know_one_codec_from_another():
    for file in (ROOT / "navstream").rglob("*.py"):
        if file.relative_to(ROOT).parts[1] not in ("codec", "encode"):
            nodes = list(ast.walk(ast.parse(file.read_text())))
            assert not {node.value for node in nodes if isinstance(node, ast.Constant)} & set(CODECS), file
            names = " ".join(getattr(node, "id", "") + getattr(node, "attr", "") for node in nodes)
            assert not re.search(r"stand_?in|access_?unit|hevc|vvc", names, re.I), file


def names_in(file):
    nodes = list(ast.walk(ast.parse(file.read_text())))
    imported = {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
    return imported | {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}


def files_outside(*packages):
    files = (ROOT / "navstream").rglob("*.py")
    return [file for file in files if file.relative_to(ROOT).parts[1] not in packages]


def family_of(kind):
    return {name for each in kind.__subclasses__() for name in (each.__name__, *family_of(each))}


def test_only_codecs_and_encoders_know_their_families():
    for name in ENCODERS:
        open_encoder(name)
    families = family_of(Codec) | family_of(Encoder) | family_of(GraphDecoder)
    assert {"SlottedCodec", "FrameEncoder", "Stream"} < families
    for file in files_outside("codec", "encode"):
        assert not names_in(file) & families, file


def test_only_the_viewers_decoding_modules_know_one_codec_from_another():
    modules = list((ROOT / "navstream/viewer/page").rglob("*.js"))
    naming = {file for file in modules if re.search(rf"[\"'`]({'|'.join(CODECS)})[\"'`]", file.read_text())}
    assert {file.parent.name for file in naming} == {"decoding"}


def test_only_code_for_one_kind_of_scene_knows_its_class():
    """The rest asks the layout, so a new kind of scene touches none of it."""
    kinds = (family_of(Layout) | family_of(Scene)) - {"AxisLayout"}
    knowing = {str(f.relative_to(ROOT / "navstream")) for f in files_outside("scene") if names_in(f) & kinds}
    assert knowing == {
        "pipeline/preparation.py",  # it opens a source as a scene
        *("compare/flex_slf_ra.py", "compare/pruning.py", "viewer/items.py"),  # for light fields alone
        *("modes/tiles.py", "modes/layered/panorama.py"),  # for panoramas alone
    }


def test_no_module_imports_itself_by_way_of_others():
    """An import inside a function counts. One for the type checker alone does not."""
    imports = {}
    for file in (ROOT / "navstream").rglob("[!_]*.py"):
        text = re.sub(r"if TYPE_CHECKING:\n(    .*\n)+", "", file.read_text())
        name = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        imports[name] = re.findall(r"from (navstream\S+) import", text)
    TopologicalSorter(imports).prepare()  # it raises an error that names any circle


def test_the_optimizer_imports_only_tables_and_navigation():
    for file in (ROOT / "navstream" / "optimize").rglob("*.py"):
        imported = set(re.findall(r"from navstream\.(\w+)", file.read_text()))
        assert imported <= {
            "optimize",
            "rates",
            "navigation",
            "caching",
            "errors",
            "kernels",
            "limits",
            "options",
            "progress",
        }, file


def test_only_the_modes_and_the_cost_models_compare_a_modes_name():
    assert tuple(MODES) == tuple(RULES) == COST_MODELS
    for file in (ROOT / "navstream").rglob("*.py"):
        if file.relative_to(ROOT).parts[1] not in ("modes", "optimize"):
            tests = (node for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, ast.Compare))
            named = {
                part.value for test in tests for part in ast.walk(test) if isinstance(part, ast.Constant)
            }
            assert not named & set(MODES), file


def test_commands_that_need_no_kernel_do_not_import_numba(tmp_path):
    store = "data/format-2/grid"
    commands = [
        ["doctor"],
        ["verify", store, "--viewers", "2"],
        ["optimize", store, "--lambda", "0.1", "--strategy", "flat"],
        ["cache", str(tmp_path)],
    ]
    code = f"from navstream.cli.main import main; assert not any(map(main, {commands}))"
    assert not {"numba", "llvmlite"} & loaded_by(code)
    assert "numba" in loaded_by(f"{code}; main(['evaluate', 'tests/optimize/cases/grid_2x2'])")
