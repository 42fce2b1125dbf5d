"""A panel's effects in the explorer, against what the API answers."""

import pytest
from playwright.sync_api import expect

from tests.browser.steps import expect_cell, name_of, settle, switch_to

pytestmark = pytest.mark.browser

PANEL = "/v1/matrices/demo-panel"


def heights(line):
    return [-float(point.split(",")[1]) for point in line.get_attribute("points").split()]


def test_a_panel_opens_on_its_effects_and_a_treated_cell(visit, api):
    page = visit("/#matrix=demo-panel")
    expect_cell(page, "shop-01", "2024-04")
    expect(page.locator("#estimate .answer")).to_have_class(["answer panel", "answer snn"])
    expect(page.locator("#recommendations")).to_be_hidden()
    page.locator("#effects-confidence").select_option("0.8")
    answer = api.call("POST", f"{PANEL}/effects", json={"confidence": 0.8})
    interval, events = answer["confidence_interval"], answer["by_event_time"]
    expect(page.locator(".headline")).to_contain_text(
        f"80% interval {interval['lower']:.2f} to {interval['upper']:.2f}"
    )
    expect(page.locator("polyline.placebo")).to_have_count(34)
    expect(page.locator(".chart .after")).to_have_count(9)
    observed, counterfactual = (
        heights(page.locator(f"polyline.{kind}").first) for kind in ("actual", "counterfactual")
    )
    per_unit = (observed[-1] - counterfactual[-1]) / events[-1]["estimate"]
    assert per_unit > 0
    drawn = [(a - b) / per_unit for a, b in zip(observed, counterfactual, strict=True)]
    assert drawn == pytest.approx([event["estimate"] for event in events])

    switch_to(page, "demo")
    settle(page)
    expect(page.locator("#effects")).to_be_hidden()
    expect(page.get_by_role("radio", name="hybrid")).to_be_checked()


def test_unordered_columns_and_cells_left_out_are_explained_and_ids_stay_text(visit, api):
    path = api.upload(
        [(row, column, len(row) + ord(column) % 7) for row in ("a", "bb", "ccc") for column in "xyz"]
    )
    treated = [{"row": row, "column": "z", "value": 20, "treated": True} for row in ("a", "<b>new</b>")]
    api.call("PATCH", f"{path}/entries", json={"entries": treated})
    card = visit(f"/#matrix={name_of(path)}").locator("#effects")
    expect(card).to_contain_text("Left out: <b>new</b> (1 cell).")
    expect(card).to_contain_text("Columns without an order")
    expect(card.locator(".chart")).to_have_count(0)
