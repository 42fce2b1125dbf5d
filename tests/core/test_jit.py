"""Running without the compiler, and the kernels' cache."""

import json
import os
import subprocess
import sys

import pytest

from snn_core.jit import stamp
from snn_core.jit.decorators import compiled_share
from snn_core.jit.processes import alone

PROGRAM = """
import numpy as np, snn_core
values = np.random.default_rng(0).normal(np.outer(np.arange(1, 8), np.arange(1, 7)), 0.1)
values[0, 0] = np.nan
model = snn_core.GlobalModel.from_arrays(np.load("model.npz"))
answers = [snn_core.predict(values, 0, 0, snn_core.Options(method=m), model=model) for m in ("snn", "hybrid")]
found = [x for answer in answers for x in (answer.estimate, answer.confidence_interval.upper)]
"""


def run(program, folder, **variables):
    command = [sys.executable, "-W", "error", "-c", program]
    return subprocess.run(command, cwd=folder, env=os.environ | variables, capture_output=True, text=True)


def test_a_prediction_is_the_same_without_the_compiler(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    compiled, fit = {}, 'np.savez("model.npz", **snn_core.fit_model(values).to_arrays())\nmodel ='
    exec(PROGRAM.replace("model =", fit), compiled)
    done = run(PROGRAM + "print(found)", tmp_path, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == pytest.approx(compiled["found"], rel=1e-4)


def test_an_unwritable_cache_names_the_fix(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": "file/cache"}
    assert "Set NUMBA_CACHE_DIR" in run("import snn_core", tmp_path, **nowhere).stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("changed", "is_stale"), [("a/kernel", True), ("b/constant", True), ("b/other", False)]
)
def test_the_stamp_covers_what_a_kernel_imports(tmp_path, changed, is_stale):
    sources = {
        "a/kernel": "from core.a import routine",
        "a/routine": "from core.b.constant import SIZE",
        "b/constant": "SIZE = 1",
        "b/other": "",
    }
    stamps = []
    for package, extra in ((tmp_path / "old/core", ""), (tmp_path / "new/core", "\nSIZE = 2")):
        for name, text in sources.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / f"{name}.py").write_text(text + extra * (name == changed))
        stamps.append(stamp.stamp(package / "a/kernel.py", package))
    assert (stamps[0] != stamps[1]) == is_stale


def test_the_share_of_compiled_kernels_tells_a_first_start_from_a_later_one(tmp_path):
    assert compiled_share() == 1
    program = "from snn_core.jit.decorators import compiled_share; print(compiled_share())"
    assert run(program, tmp_path, NUMBA_CACHE_DIR="empty").stdout == "0.0\n"
    assert run(program, tmp_path, NUMBA_CPU_NAME="generic").stdout == "0.0\n"


def test_a_second_compiler_waits_for_the_first():
    def give_up():
        raise TimeoutError

    with alone(lambda: None), pytest.raises(TimeoutError), alone(give_up):
        pass
