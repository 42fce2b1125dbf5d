"""The client's two names, and its two distributions."""

import pickle
import subprocess
import sys
import tomllib
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest

import app.client
import snn_client

ROOT = Path(__file__).parents[2]


def test_the_alias_has_the_same_names():
    assert app.client.__all__ == snn_client.__all__
    assert all(getattr(app.client, name) is getattr(snn_client, name) for name in snn_client.__all__)


@pytest.mark.parametrize(
    "name",
    ["asynchronous", "batches", "blocking", "encoding", "errors", "files", "runtimes", "session", "types"],
)
def test_the_alias_has_the_same_modules(name):
    module = import_module(f"snn_client.{name}")
    assert import_module(f"app.client.{name}") is getattr(app.client, name) is module


def test_a_pickle_that_names_the_alias_opens():
    error = pickle.loads(b"capp.client.errors\nNotFoundError\n(VGone.\ntR.")
    assert (type(error), str(error)) == (snn_client.NotFoundError, "Gone.")


def test_the_command_also_runs_as_a_module_of_app():
    printed = subprocess.check_output([sys.executable, "-m", "app.cli", "--version"], text=True)
    assert printed.strip() == version("snn-service")


def test_the_client_alone_needs_only_the_service_s_httpx():
    service, client = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "snn_client")
    )
    assert client["dependencies"] == [need for need in service["dependencies"] if need.startswith("httpx")]
    assert (client["version"], client["requires-python"]) == (service["version"], service["requires-python"])
    assert not [need for need in service["dependencies"] if need.startswith("snn")]
