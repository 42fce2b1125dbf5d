"""The explorer when there is no answer, or a late one, or a key is needed."""

import pytest
from playwright.sync_api import expect

from app.service.demo import COLUMN, OTHER_ROW, ROW
from app.settings import Settings
from app.store.embedded import embedded_server
from tests.browser.steps import ask, choose_file, enter_key, expect_cell, name_of, press, settle
from tests.harness import api_thread, new_name, worker_thread

pytestmark = pytest.mark.browser

GRID = "user,item,rating\na,x,1\na,y,2\nb,x,2\n"
# Holds back the bodies of answers that have already arrived, which aborting a request cannot stop.
HOLD = """() => {
  const json = Response.prototype.json;
  window.held = [];
  Response.prototype.json = async function () {
    const content = await json.call(this);
    return new Promise((resolve) => held.push(() => resolve(content)));
  };
  window.stopHolding = () => { Response.prototype.json = json; };
}"""
RELEASE = (
    "async () => { held.forEach((release) => release()); await new Promise((done) => setTimeout(done)); }"
)


def test_the_page_needs_no_key_and_comes_with_a_strict_policy(locked):
    for path, kind in (("/", "text/html"), ("/assets/main.js", "text/javascript")):
        reply = locked.get(path)
        assert (reply.status_code, reply.headers["content-type"].partition(";")[0]) == (200, kind)
        assert reply.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in reply.headers["content-security-policy"]
    assert locked.get("/assets/none.js").json()["code"] == "not_found"


def test_a_read_only_key_explores_and_the_other_uploads(visit, locked):
    page = visit(at=locked, refusals=[401, 403])
    expect(page.get_by_text("This service needs an API key.")).to_be_visible()
    enter_key(page, "wrong")
    expect(page.get_by_text("The service does not accept this API key.")).to_be_visible()
    enter_key(page, "réad")
    settle(page)
    page.reload()
    expect(page.locator(".ranking")).to_be_visible()
    expect(page.locator(".cross")).to_be_visible()

    choose_file(page, f"{new_name()}.csv", GRID)
    press(page, "Upload")
    expect(page.get_by_text("This API key only reads.")).to_be_visible()
    enter_key(page, "write")
    expect_cell(page, "b", "y")


def test_unknown_ids_and_missing_anchors_read_clearly(visit, api):
    name = name_of(api.upload([("a", "x", 1), ("b", "y", 2), ("c", "z", 4)]))
    page = visit("/#matrix=none")
    expect(page.get_by_text("No matrix is named “none”.")).to_be_visible()
    page.get_by_role("combobox", name="Matrix").select_option(name)
    expect(page.get_by_role("group", name="snn")).to_contain_text("No estimate. This cell has no anchors")
    expect(page.get_by_role("group", name="hybrid")).to_contain_text("the global model answered alone")
    expect(page.locator("#anchors")).to_contain_text("This cell has no anchors")
    for row, column, words in (("A", "x", "no row “A”"), ("a", "07", "no column “07”")):
        ask(page, row, column)
        expect(page.locator("#estimate")).to_contain_text(f"This matrix has {words}")
        expect(page.locator("#anchors")).to_be_hidden()
        expect(page.locator("#recommendations")).to_be_hidden()


def test_a_service_that_is_empty_then_without_a_worker_then_down(visit, tmp_path):
    with embedded_server(tmp_path) as url, api_thread(settings := Settings(redis_url=url)) as lone:
        page = visit("/", at=lone, refusals=["ERR_CONNECTION_REFUSED"])
        expect(page.get_by_text("No matrix is stored yet")).to_be_visible()
        choose_file(page, "first.csv", GRID)
        press(page, "Upload")
        expect(page.locator("#state")).to_contain_text("No worker is running")
        expect(hybrid := page.get_by_role("group", name="hybrid")).to_contain_text("No global model yet")
        with worker_thread(settings):
            expect(hybrid).to_contain_text("a global model, checked against the anchors")
        expect(page.locator("#state")).to_be_hidden()
        settle(page)
    press(page, "Predict")
    expect(page.locator("#estimate").get_by_role("alert")).to_contain_text("The service does not answer.")
    expect(hybrid).to_be_hidden()


def test_a_failed_request_can_be_tried_again(visit):
    page = visit(refusals=[502])
    settle(page)
    page.route("**/pattern?*", lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"))
    page.get_by_role("radio", name="As stored").check()
    expect(page.locator("#pattern")).to_contain_text("HTTP 502")
    page.unroute("**/pattern?*")
    press(page, "Try again")
    expect(page.get_by_role("application")).to_be_visible()


def test_a_slow_answer_never_overwrites_a_later_one(visit, api):
    other = name_of(api.upload([("a", "x", 1), ("a", "y", 2), ("b", "x", 2)]))
    page = visit()
    chooser = page.get_by_role("combobox", name="Matrix")
    races = [
        (lambda: ask(page, OTHER_ROW, COLUMN), 4, lambda: ask(page, ROW, COLUMN), (ROW, COLUMN)),
        (lambda: ask(page, OTHER_ROW, COLUMN), 4, lambda: chooser.select_option(other), ("b", "y")),
        (lambda: chooser.select_option("demo"), 1, lambda: chooser.select_option(other), ("b", "y")),
    ]
    for earlier, requests, later, cell in races:
        settle(page)
        page.evaluate(HOLD)
        earlier()
        page.wait_for_function("(count) => held.length === count", arg=requests)
        page.evaluate("stopHolding()")
        later()
        settle(page)
        page.evaluate(RELEASE)
        settle(page)
        expect_cell(page, *cell)
