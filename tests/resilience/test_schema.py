"""Valid and invalid requests, made by Schemathesis, get no 500 and no answer off the schema."""

import zlib
from pathlib import Path

import hypothesis
import numpy as np
import pytest
import requests
import schemathesis
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.harness import entries_of, eventually, name_of

SCHEMA = schemathesis.openapi.from_path(Path(__file__).parents[2] / "docs/openapi.json")
OPERATIONS = [result.ok() for result in SCHEMA.get_all_operations()]
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
GRID = np.where(np.eye(6), np.nan, np.add.outer(np.arange(6), np.arange(6) % 4))
COLUMNS = b"id,title,genres\n0,Zero,Drama|War\n1,One,War\nnew,New,Drama\n"
TREATED = [{"row": "1", "column": column, "value": 9, "treated": True} for column in "45"]
JOB_KINDS = SCHEMA.raw_schema["components"]["schemas"]["Job"]["properties"]["kind"]["enum"]


def with_known_ids(value, is_id=False):
    if isinstance(value, dict):
        names = ("row", "column", "rows", "columns", "candidates", "exclude")
        return {name: with_known_ids(member, name in names) for name, member in value.items()}
    if isinstance(value, list):
        return [with_known_ids(member, is_id) for member in value]
    if is_id and type(value) in (str, int):
        return str(zlib.crc32(ascii(value).encode()) % len(GRID))
    return value


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
def test_answers_keep_to_the_schema(deployment, operation):
    api, statuses = deployment.api, set()
    paths = [api.upload(entries_of(GRID), wait=False) for _ in range(2)]
    api.call("PUT", f"{paths[0]}/columns?wait=false", content=COLUMNS)
    api.call("PATCH", f"{paths[1]}/entries", json={"entries": TREATED})
    eventually(lambda: all(api.call("GET", path)["state"] == "ready" for path in paths))
    kinds = JOB_KINDS if "{id}" in operation.path else ()
    jobs = [api.finish_job(api.start_job(paths[0], kind))["id"] for kind in kinds]

    @hypothesis.settings(
        max_examples=40,
        derandomize=True,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(st.one_of(*map(operation.as_strategy, _modes(operation))), st.integers(0, 5))
    def check(case, aim):
        # Made-up names would get little but 404, so most requests are turned to what exists.
        if aim < 5 and case.path_parameters:
            case.path_parameters = (
                {"id": jobs[aim % len(jobs)]} if jobs else {"name": name_of(paths[aim % 2])}
            )
        if aim < 4:
            case.query, case.body = with_known_ids(case.query), with_known_ids(case.body)
        if aim < 1 and case.method == "DELETE" and operation.query:  # few draws name exactly one line
            case.query = {"row": "0"}
        if aim < 3 and case.method == "PUT":
            case.body = (
                COLUMNS if operation.path.endswith("/columns") else b"row,column,value\n0,0,1\n0,1,2\n"
            )
        statuses.add(
            case.call_and_validate(deployment.server.url, session, checks=CHECKS, timeout=120).status_code
        )

    with requests.Session() as session:
        session.trust_env = False
        check()
    assert min(statuses) < 300


def _modes(operation):
    takes_input = "{" in operation.path or operation.query
    return list(schemathesis.GenerationMode) if takes_input else [schemathesis.GenerationMode.POSITIVE]
