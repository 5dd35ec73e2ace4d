import pytest

from navstream.viewer import bundle

LIBRARY = "export const one = 1;\nconst hidden = 2;\n"


def joined(monkeypatch, main, library=LIBRARY):
    monkeypatch.setattr(bundle, "source", {"a/main.js": main, "b/library.js": library}.__getitem__)
    return bundle.script.__wrapped__("a/main.js").decode()


def test_modules_are_joined_across_folders_and_only_the_entrys_exports_stay(monkeypatch):
    main = 'import { one } from "../b/library.js";\nexport const shader = /* glsl */ `a; // why\n  b;`;\n'
    assert joined(monkeypatch, main) == "const one=1;const hidden=2;export const shader=`a;b;`;"


@pytest.mark.parametrize(
    ("main", "cause"),
    [
        ('import { one as two } from "../b/library.js";', "cannot join `one as two`"),
        ('import * as all from "../b/library.js";', r"cannot join `import \* as all"),
        ('import one from "../b/library.js";', "cannot join `import one"),
        ('import "../b/library.js";', "cannot join `import "),
        ('import { one } from "some-package";', "cannot join `import "),
        ('export { one } from "../b/library.js";', "cannot join `export "),
        ("export default 1;", "cannot join `export default"),
        ('import { hidden } from "../b/library.js";', "hidden, which b/library.js does not export"),
        ('import { one } from "../b/library.js";\nconst [other, hidden] = [];', "both declare hidden"),
        ('import { one } from "./main.js";', "imports itself"),
    ],
)
def test_what_cannot_be_joined_is_refused(monkeypatch, main, cause):
    with pytest.raises(bundle.BundleError, match=cause):
        joined(monkeypatch, f"{main}\n")
