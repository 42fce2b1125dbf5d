import os

import pytest

from app.service import runtime

pytest.register_assert_rewrite("tests.harness", "tests.api.checks", "tests.resilience.scenes")


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    """A developer's own SNN_REDIS_URL must never be written to."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("SNN_")]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    """Compiled once, however many processes share the tests."""
    runtime.prepare(cores=2)
    runtime.start_collecting()


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time of their making, and every process must give a test the same name."""
    return argname if isinstance(val, bytes) else None
