"""Treated cells, `method=panel` and effects."""

import numpy as np
import pytest

import snn_core
from app.api.schemas.effects import Effects
from app.service.snapshots.ids import Axis
from app.service.snapshots.periods import periods_of
from tests.core.panels import adopting, panel
from tests.harness import eventually, new_name

MASK = adopting([8, 8, 10], (24, 12))
VALUES = panel(0, 24, 12) + 5 * MASK
MONTHS = [f"{2019 + (6 + t) // 12}-{(6 + t) % 12 + 1:02}" for t in range(12)]


def put(api, content, **query):
    path = f"/v1/matrices/{new_name()}"
    return path, api.call("PUT", path, content=content, params={"wait": False, **query})


def upload(api, mask=MASK):
    """In random order, so that only the ids tell the order in time."""
    lines = [f"u{i},{MONTHS[t]},{VALUES[i, t]:.17g},{int(mask[i, t])}\n" for i, t in np.ndindex(mask.shape)]
    content = "unit,month,sales,policy\n" + "".join(np.random.default_rng(0).permutation(lines))
    return put(api, content, value_field="sales", treatment_field="policy")


def effects(api, path, **body):
    return api.call("POST", f"{path}/effects", json=body)


def write(api, path, *entries):
    body = [dict(zip(("row", "column", "value", "treated"), entry, strict=False)) for entry in entries]
    return api.call("PATCH", f"{path}/entries", json={"entries": body})


@pytest.fixture(scope="module")
def path(api):
    path, described = upload(api)
    assert (described["entries"], described["treated"], described["suggested_method"]) == (288, 10, "panel")
    return path


def test_effects_are_the_core_s_with_ids(api, path):
    found, wanted = Effects(**effects(api, path, placebo_rows=30)), snn_core.effects(VALUES, MASK)
    assert found.estimate == pytest.approx(wanted.estimate)
    assert dict(found.confidence_interval) == pytest.approx(vars(wanted.confidence_interval))
    assert [each.column for each in found.by_column] == MONTHS[8:]
    assert {each.row: each.cells for each in found.by_row} == {"u0": 4, "u1": 4, "u2": 2}
    assert {each.row for each in found.placebo_rows} == {f"u{i}" for i in range(3, 24)}
    assert effects(api, path, rows=["u2"], columns=MONTHS[-1:])["observed"] == VALUES[2, -1]


def test_a_treated_cell_is_predicted_without_treatment_and_by_panel(api, path):
    (treated, untreated) = api.predict(path, [("u0", MONTHS[9]), ("u5", MONTHS[9])])
    assert (treated["method"], treated["treated"], treated["observed"]) == ("panel", True, VALUES[0, 9])
    assert treated["anchors"][0]["columns"] == MONTHS[:8]
    assert treated["estimate"] == pytest.approx(
        effects(api, path, rows=["u0"])["by_column"][1]["counterfactual"]
    )
    assert not untreated["treated"]
    assert "u0" not in untreated["anchors"][0]["rows"]


@pytest.mark.parametrize("form", ["csv", "json", "parquet"])
def test_an_export_uploads_back_the_same(api, path, form):
    again, described = put(api, api.get(f"{path}/entries", params={"format": form}).content)
    assert described["treated"] == 10
    assert api.entries(again) == api.entries(path)
    assert effects(api, again)["estimate"] == pytest.approx(effects(api, path)["estimate"])


def test_writes_treat_untreat_and_delete_and_survive_a_compaction(api, new_api):
    path, _ = upload(api)
    changes = [
        ("u9", MONTHS[11], 70, True),
        ("u2", MONTHS[10], 1),
        ("u1", MONTHS[11], None),
        ("new", "2021-01", 3, True),
    ]
    described = write(new_api(compact_entries=1), path, *changes)
    assert (described["rows"], described["entries"], described["treated"]) == (25, 288, 10)
    for replica in (api, new_api()):
        found = effects(replica, path)
        assert {each["row"]: each["cells"] for each in found["by_row"]} == {
            "u0": 4,
            "u1": 3,
            "u2": 1,
            "u9": 1,
        }
        assert found["left_out"] == [{"row": "new", "columns": ["2021-01"], "reason": "no_untreated_period"}]
    assert api.predict(path, [("new", MONTHS[0])])[0]["status"] == "no_anchors"
    assert api.call("GET", f"{path}/entries", params={"row": "new"})["entries"] == [
        {"row": "new", "column": "2021-01", "value": 3, "treated": True}
    ]
    assert api.call("DELETE", f"{path}/entries", params={"row": "u0"})["treated"] == 6


def test_without_treated_cells_the_default_warns_and_effects_say_what_to_do(api):
    path, _ = upload(api, adopting([11], MASK.shape))
    described = write(api, path, ("u0", MONTHS[11], None))
    assert (described["treated"], described["suggested_method"]) == (0, "panel")
    assert "treated" not in api.call("GET", f"{path}/entries")["entries"][0]
    eventually(lambda: api.call("GET", path)["state"] == "ready")
    (answer,) = api.predict(path, [("u0", MONTHS[11])])
    assert answer["method"] == "hybrid"
    assert "use_panel" in answer["warnings"]
    assert api.predict(path, [("u0", MONTHS[11])], method="panel")[0]["warnings"] == []
    refusal = api.post(f"{path}/effects", json={}).json()
    assert (refusal["status"], refusal["code"]) == (422, "no_treated_cells")


def test_the_pattern_has_the_treated_cells_and_the_periods_in_order(api, path):
    pattern = api.call("GET", f"{path}/pattern", params={"order": "entries"})
    assert ([each["id"] for each in pattern["columns"]], np.sum(pattern["counts"])) == (MONTHS, MASK.size)


def test_ratings_are_no_panel(api, ratings):
    assert api.call("GET", ratings)["suggested_method"] == "hybrid"


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"rows": ["nobody"]}, "unknown_row"),
        ({"rows": ["u7"]}, "invalid_option"),
        ({"columns": []}, "invalid_option"),
    ],
)
def test_a_choice_without_treated_cells_is_refused(api, path, body, code):
    assert api.post(f"{path}/effects", json=body).json()["code"] == code


def test_a_panel_that_is_treated_throughout_has_nothing_to_estimate_from(api):
    path, described = upload(api, np.ones(MASK.shape, bool))
    assert described["state"] == "empty"
    assert api.post(f"{path}/effects", json={}).json()["code"] == "not_estimable"


def test_jobs_complete_the_treated_cells_and_score_panel(api, path):
    job = api.start_job(path, "complete")
    described = api.finish_job(job)
    lines = api.call("GET", f"{job}/result", params={"format": "json"})["entries"]
    assert (described["total"], len(lines), {line["method"] for line in lines}) == (10, 10, {"panel"})
    assert np.mean([line["estimate"] for line in lines]) == pytest.approx(
        effects(api, path)["counterfactual"]
    )
    job = api.start_job(path, "evaluate")
    api.finish_job(job)
    scores = api.call("GET", f"{job}/result")["methods"]
    assert list(scores) == ["panel", "hybrid", "snn", "baseline"]
    assert scores["panel"]["rmse"] < scores["baseline"]["rmse"] / 2


@pytest.mark.parametrize(
    "ids",
    [
        "-2 9 10 10.5",
        "2019-12-31 2020-01-01 2020-01-01T09:30:00",
        "2019-12 2020-2 2020M10",
        "2019Q4 2020-Q1 2020q2",
        "2020-W9 2020-W53 2021-W01",
        "12/31/2019 1/2/2020 1/15/2020",
    ],
)
def test_periods_are_ordered_by_their_ids(ids):
    ids = ids.split()
    sizes = np.array([1] * len(ids) + [0])
    assert periods_of(Axis.of([*ids[::-1], "emptied"]), sizes) == (*range(len(ids), 0, -1), 0)


@pytest.mark.parametrize("ids", ["jan feb", "1990 total", "1990 NA", "2020-13 2020-01", "1/2/2020 2/1/2020"])
def test_other_ids_have_no_order(ids):
    assert periods_of(Axis.of(ids.split()), np.ones(2, int)) == "unordered"
