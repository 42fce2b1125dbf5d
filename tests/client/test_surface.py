"""What the package promises, against the service's schema."""

import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import snn_client
from snn_client import AsyncClient, Client, NotFoundError, ServiceError, types

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "docs/openapi.json").read_text())
SHAPES = SCHEMA["components"]["schemas"]
OPERATIONS = {
    operation["operationId"]: operation
    for path, methods in SCHEMA["paths"].items()
    for operation in methods.values()
    if path.startswith("/v1/")
}
ERRORS = "AccessError ConflictError InvalidRequestError JobError NotFoundError ServiceError UnavailableError"
HEADERS = {"If-None-Match": "replace"}
METHODS = {
    "upload_matrix": "upload",
    "list_matrices": "matrices",
    "describe_matrix": "describe",
    "delete_matrix": "delete",
    "refit_matrix": "fit",
    "write_entries": "write",
    "export_matrix": "export entries",
    "erase_entries": "erase",
    "show_feed": "feed",
    "show_similar": "similar",
    "upload_columns": "upload_columns",
    "write_columns": "write_columns",
    "list_columns": "columns",
    "show_pattern": "pattern",
    "predict_one": "predict",
    "predict_many": "predict_many",
    "estimate_functional": "functional",
    "estimate_effects": "effects",
    "recommend": "recommend",
    "start_job": "start_completion start_evaluation start_feeds complete evaluate feeds",
    "describe_job": "job wait",
    "download_result": "download report",
    "delete_result": "delete_result",
    "cancel_job": "cancel",
}


def test_the_public_names():
    assert sorted(snn_client.__all__) == sorted([*ERRORS.split(), "AsyncClient", "Client", "types"])
    assert all(issubclass(getattr(snn_client, name), ServiceError) for name in ERRORS.split())


def test_both_clients_have_the_same_documented_methods_for_every_route():
    assert METHODS.keys() == OPERATIONS.keys()
    methods, page = {"close", *" ".join(METHODS.values()).split()}, (ROOT / "docs/client.md").read_text()
    for kind in Client, AsyncClient:
        assert {name for name in dir(kind) if not name.startswith("_")} == methods
    assert inspect.signature(Client) == inspect.signature(AsyncClient)
    assert [name for name in methods if not re.search(rf"`{name}\b", page)] == []


@pytest.mark.parametrize(
    "name",
    "Batch Bin ConfidenceInterval Cross Description Evaluation Functional Job Pattern Prediction "  # noqa: SIM905
    "ColumnEffect Effects EventTimeEffect LeftOut PlaceboRow RowEffect "
    "Column Columns Feed FeedItem Item ListScores Ranking Similar "
    "PredictionInterval Recommendations Scores SinglePrediction Upload".split(),
)
def test_an_answer_has_the_fields_of_the_schema(name):
    kind = getattr(types, name)
    assert kind.__annotations__.keys() == SHAPES[name]["properties"].keys()
    assert kind.__required_keys__ == set(SHAPES[name]["required"])


@pytest.mark.parametrize(
    ("kind", "source", "others"),
    [
        (types.UploadOptions, "upload_matrix", "name"),
        (types.TableOptions, "upload_columns", "name"),
        (types.ColumnOptions, "list_columns", "name column labels"),
        (types.FeedOptions, "FeedRequest", "row entries candidates exclude labels"),
        (types.FeedJobOptions, "FeedJobRequest", "kind detail rows"),
        (types.PatternOptions, "show_pattern", "name"),
        (types.PredictionOptions, "predict_one", "name row column"),
        (types.RecommendationOptions, "RecommendationRequest", "row candidates exclude"),
        (types.EffectsOptions, "EffectsRequest", "rows columns"),
        (types.EvaluationOptions, "EvaluationRequest", "kind detail"),
        (types.Options, "CompletionRequest", "kind detail rows columns"),
    ],
)
def test_the_options_are_those_of_the_schema(kind, source, others):
    fields = (
        SHAPES[source]["properties"]
        if source in SHAPES
        else (HEADERS.get(p["name"], p["name"]) for p in OPERATIONS[source]["parameters"])
    )
    assert set(fields) == {*kind.__annotations__, *others.split()}


def test_an_error_can_pass_between_processes():
    error = pickle.loads(pickle.dumps(NotFoundError("Gone.", "unknown_row", 404, {"a": 1})))
    assert (str(error), error.code, error.status, error.facts) == ("Gone.", "unknown_row", 404, {"a": 1})


@pytest.mark.parametrize(("module", "also"), [("snn_client", "pydantic"), ("app.cli", "httpx")])
def test_importing_is_light(module, also):
    code = f"import sys; from {module} import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert module in loaded
    assert not loaded & {"fastapi", "numba", "numpy", "pandas", "pyarrow", "redis", "scipy", "snn_core", also}
