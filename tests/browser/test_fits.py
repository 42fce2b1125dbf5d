"""A fit's progress, and an upload that somebody overtakes."""

import threading

import pytest
from playwright.sync_api import expect

from app.service.snapshots.fit import Fit
from tests.browser.steps import choose_file, press, settle
from tests.harness import name_of, new_name

pytestmark = pytest.mark.browser

FILE = "user,item,rating\na,x,1\na,y,2\nb,x,2\n"


def test_a_fit_and_a_refit_show_their_progress(visit, api, monkeypatch):
    go_on, fit, name = threading.Semaphore(0), Fit.of, new_name()

    def held(matrix, *arguments):
        if matrix.count == 3:
            arguments[-1](0.4)
            go_on.acquire(timeout=30)
        return fit(matrix, *arguments)

    def assert_shown(words):
        expect(page.get_by_role("progressbar", name="Fit")).to_have_attribute("value", "0.4")
        expect(page.locator("#state")).to_contain_text(words)
        go_on.release()
        expect(page.locator("#state")).to_be_hidden()

    monkeypatch.setattr(Fit, "of", held)
    page = visit()
    choose_file(page, f"{name}.csv", FILE)
    press(page, "Upload")
    assert_shown("Plain SNN answers")
    api.call("POST", f"/v1/matrices/{name}/fit")
    page.reload()
    assert_shown("The last one answers")


def test_a_matrix_stored_just_before_the_upload_is_not_replaced_unasked(visit, api):
    page = visit(refusals=[412])
    settle(page)
    path = api.upload([("old", "x", 1)])
    page.route("**/v1/matrices?*", lambda route: route.fulfill(json={"matrices": [], "next": None}), times=1)
    choose_file(page, f"{name_of(path)}.csv", FILE)
    press(page, "Upload")
    expect(page.get_by_role("dialog")).to_contain_text("is stored already. Choose another name")
    assert api.entries(path) == {("old", "x"): 1}
    press(page, f"Replace {name_of(path)}")
    expect(page.locator("#summary")).to_contain_text("3 entries")
