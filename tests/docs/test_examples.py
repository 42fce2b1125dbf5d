"""The pages' examples, run in order against `snn serve --demo`.

A block fenced as `sh` or `python` is run, and one fenced as `sh no-run` or `python no-run` is not.
A page's blocks share a folder, and its Python blocks share their variables.
A `json` or `text` block right after a shell block is its output. JSON may be rounded, and cut with `…`.
"""

import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pytest

from tests.docs.pages import tokens
from tests.harness import ServeProcess

NOT_RUN = {"sh no-run", "python no-run", "json", "text", "mermaid"}
RUN_PAGES = [
    "README.md",
    *(f"docs/{name}.md" for name in ("recommender", "effects", "api", "client", "library")),
]
SAMPLING_ERROR = 0.02  # relative: on another processor, the model's draws may differ


def read_shown(text):
    """Decimals keep their digits, and a list or an object that is cut ends in the text `…`."""
    return json.loads(text.replace("…}", '"…": null}').replace("…]", '"…"]'), parse_float=Decimal)


def agrees(shown, answer):
    match shown:
        case {"…": _, **fields}:
            return all(name in answer and agrees(field, answer[name]) for name, field in fields.items())
        case dict():
            return shown.keys() == answer.keys() and agrees(shown | {"…": None}, answer)
        case [*first, "…"]:
            return agrees(first, answer[: len(first)])
        case list():
            return len(shown) == len(answer) and all(map(agrees, shown, answer))
        case Decimal():
            rounding = 10.0 ** shown.as_tuple().exponent / 2
            return abs(float(shown) - answer) <= rounding + SAMPLING_ERROR * abs(answer)
    return shown == answer


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with ServeProcess(tmp_path_factory.mktemp("demo"), "--demo") as server:
        yield server.url


@pytest.fixture
def run(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CURL_HOME", str(tmp_path))
    monkeypatch.setenv("SNN_URL", url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    variables = {"__name__": "__main__"}

    def run_block(language, text, place, *, may_be_refused=False):
        """Returns a shell block's output. An HTTP error fails it, unless it may be refused."""
        code = re.sub(r"(http://)?(localhost|127\.0\.0\.1):8000", url, text)
        if language == "python":
            return exec(compile(code, place, "exec"), variables)
        assert language == "sh", f"{place}: fence it as sh, python or one of {sorted(NOT_RUN)}"
        (tmp_path / ".curlrc").write_text("silent\nshow-error\n" + ("" if may_be_refused else "fail\n"))
        shell = ["bash", "-euo", "pipefail", "-c", code]
        ended = subprocess.run(
            shell, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, timeout=120
        )
        assert ended.returncode == 0, place
        return ended.stdout

    return run_block


@pytest.mark.parametrize("page", RUN_PAGES)
def test_the_examples_run_and_answer_as_shown(run, page):
    for block, after in pairwise([*tokens(page), None]):
        if block.type != "fence" or block.info in NOT_RUN:
            continue
        place, shown = f"{page}, the block at line {block.map[0] + 1}", after and after.info
        output = run(block.info, block.content, place, may_be_refused=shown == "json")
        if shown == "json":
            assert agrees(read_shown(after.content), json.loads(output)), f"{place} answers {output}"
        elif shown == "text":
            assert output == after.content, place


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [
        ('{"ids": ["a", …], "mean": 2.6}', True),
        ('{"mean": 2.57, …}', True),
        ('{"mean": 2.57}', False),
        ('{"mean": 2.8, …}', False),
        ('{"ids": ["a"], …}', False),
        ('{"ids": ["b", …], …}', False),
        ('{"median": 2.6, …}', False),
    ],
)
def test_a_shown_answer_may_be_only_rounded_and_cut(shown, is_true):
    assert agrees(read_shown(shown), {"ids": ["a", "b"], "mean": 2.571}) == is_true


def test_an_example_that_the_service_refuses_fails(run):
    run("sh", "curl localhost:8000/v1/matrices/demo", "good")
    with pytest.raises(AssertionError, match="bad"):
        run("sh", "curl localhost:8000/v1/matrices/absent | cat; true", "bad")
