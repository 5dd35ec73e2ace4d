import ast
import re
from pathlib import Path

import navstream

ROOT = Path(__file__).parent.parent


def test_each_package_imports_only_those_above_it_in_the_manual():
    rows = re.findall(r"^\| (`\w+`(?:, `\w+`)*) \|", (ROOT / "docs/architecture.md").read_text(), re.M)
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
