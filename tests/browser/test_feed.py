"""The explorer's feed, against what the API answers."""

import pytest
from playwright.sync_api import expect

from app.service.demo import COLUMN, ROW
from tests.browser.steps import name_of, settle

pytestmark = pytest.mark.browser

DEMO = "/v1/matrices/demo"


def expect_list(page, answer):
    expect(page.locator(".tiles h3")).to_have_text([item["title"] for item in answer["items"]])


def test_a_visitor_rates_and_the_list_follows(visit, api):
    page = visit(f"/#matrix=demo&row={ROW}&column={COLUMN}")
    expect_list(page, api.call("POST", f"{DEMO}/feed", json={"row": ROW}))
    page.get_by_role("radio", name="A visitor's").check()
    expect(page.locator("#feed")).to_contain_text("These are popular")
    page.get_by_label("Find a column").fill("silent har")
    expect(page.locator(".tiles li")).to_have_count(1)
    page.get_by_role("group", name="Rate The Silent Harbor").get_by_role("button", name="5").click()
    answer = api.call("POST", f"{DEMO}/feed", json={"entries": [{"column": COLUMN, "value": 5}]})
    expect_list(page, answer)
    page.get_by_role("button", name="Similar").first.click()
    expect_list(page, api.call("GET", f"{DEMO}/similar", params={"column": answer["items"][0]["column"]}))


def test_titles_and_labels_stay_text_and_clicks_are_picked(visit, api):
    path, markup = api.upload([("a", "x", 1), ("b", "x", 1), ("b", "y", 1)]), "<img src=x onerror=alert(1)>"
    api.call(
        "PATCH", f"{path}/columns", json={"columns": [{"column": "y", "title": markup, "labels": [markup]}]}
    )
    page = visit(f"/#matrix={name_of(path)}&row=a&column=y")
    settle(page)
    for place in ".tiles h3", ".tiles .labels", "#estimate .title", ".ranking th":
        expect(page.locator(place)).to_have_text(markup)
    expect(page.locator("#estimate")).to_contain_text("All values are equal")
    page.get_by_role("radio", name="A visitor's").check()
    page.get_by_role("button", name="Pick").first.click()
    expect(page.locator(".tiles li")).to_have_count(1)
