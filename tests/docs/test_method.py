import re
from pathlib import Path
from pkgutil import resolve_name

ROOT = Path(__file__).parents[2]


def test_the_table_from_the_paper_names_real_functions_and_tests():
    lines = re.findall(r"\| `([\w.]+)` \| `(test_\w+)` \|", (ROOT / "docs/method.md").read_text())
    tests = "".join(path.read_text() for path in (ROOT / "tests/core").glob("test_*.py"))
    assert len(lines) >= 15
    for function, test in lines:
        assert resolve_name(f"snn_core.{function}").__doc__, function
        assert f"def {test}(" in tests
