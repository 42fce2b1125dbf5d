"""The schema, its examples and the pages of reference, against the code."""

import json
import re
from contextlib import closing
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from app.service import Service, demo
from app.settings import Settings

ROOT = Path(__file__).parents[2]


def test_the_committed_schema_is_the_generated_one(api):
    committed = json.loads((ROOT / "docs/openapi.json").read_text())
    assert committed == api.call("GET", "/openapi.json"), "run `make openapi`"


def test_every_setting_is_documented_and_no_other():
    documented = re.findall(r"^\| `SNN_(\w+)`", (ROOT / "docs/settings.md").read_text(), re.MULTILINE)
    assert sorted(documented) == sorted(name.upper() for name in Settings.model_fields)


def test_every_metric_is_documented(api):
    page = (ROOT / "docs/operations.md").read_text()
    names = [family.name for family in text_string_to_metric_families(api.get("/metrics").text)]
    assert "snn_queue_messages" in names
    assert [name for name in names if f"`{name}" not in page] == []


def test_swagger_needs_no_other_host(api):
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and api.get(link).is_success for link in links)


def test_the_examples_work_on_the_demo(api, redis_url):
    with closing(Service(Settings(redis_url=redis_url))) as service:
        demo.load_demo(service)
    schema, answers = api.call("GET", "/openapi.json"), {}
    for template, operations in schema["paths"].items():
        for method, operation in operations.items():
            if "{name}" in template and method not in ("put", "delete"):
                given = {
                    p["name"]: p["examples"]["example"]["value"]
                    for p in operation["parameters"]
                    if "examples" in p
                }
                path = template.format(name=given.pop("name"))
                for body in _bodies(schema, operation):
                    answers[operation["operationId"]] = api.call(method, path, params=given, json=body)
                    if operation["operationId"] == "start_job":
                        api.call("DELETE", f"/v1/jobs/{answers['start_job']['id']}")
    assert len(answers) == 15
    assert (answers["predict_one"]["status"], answers["predict_one"]["observed"]) == ("ok", None)
    assert {answer["status"] for answer in answers["predict_many"]["predictions"]} == {"ok"}


def _bodies(schema, operation):
    if "requestBody" not in operation:
        return [None]
    content = operation["requestBody"]["content"]["application/json"]
    if "examples" in content:
        return [example["value"] for example in content["examples"].values()]
    return schema["components"]["schemas"][content["schema"]["$ref"].rpartition("/")[2]]["examples"]
