"""Uploading through the explorer."""

import pytest
from playwright.sync_api import expect

from app.api.schemas.uploads import UploadQuery
from tests.browser.steps import choose_file, name_of, press, settle
from tests.harness import new_name

pytestmark = pytest.mark.browser

ZEROS = ",x,y,z\na,0,0,1\nb,0,2,0\nc,3,0,0\n"
TRANSFER = """([name, text]) => {
  const transfer = new DataTransfer();
  transfer.items.add(new File([text], name));
  return transfer;
}"""


def test_a_dropped_file_is_reported_on_and_can_be_read_another_way(visit, api):
    page, name = visit(), new_name()
    settle(page)
    transfer = page.evaluate_handle(TRANSFER, [f"{name} é.csv", ZEROS])
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    expect(page.get_by_label("Matrix name")).to_have_value(name := f"{name}-e")
    page.keyboard.press("Enter")
    report = page.get_by_role("region", name="How the file was read")
    expect(report).to_contain_text("wide: a grid")
    expect(report).to_contain_text("The grid is mostly zeros")
    expect(page.get_by_role("combobox", name="Matrix")).to_have_value(name)

    choose_file(page, "unwanted.csv", "")
    press(page, "Cancel")
    press(page, "Read it another way")
    page.get_by_label("missing").fill("0 3")
    press(page, "Upload")
    press(page, f"Replace {name}")
    expect(report).to_contain_text("Marked missing7")
    assert api.entries(f"/v1/matrices/{name}") == {("a", "z"): 1, ("b", "y"): 2}


def test_a_refused_file_shows_the_cause_and_the_option_that_mends_it(visit):
    page = visit(refusals=[422])
    choose_file(page, f"{new_name()}.csv", "user,item,rating\na,x,1\nb,y,<b>\nc,z,3\nd,x,4\n")
    press(page, "Upload")
    expect(page.get_by_role("dialog")).to_contain_text("line 3: the value '<b>'")
    page.get_by_label("bad_lines").select_option("skip")
    press(page, "Upload")
    expect(page.locator("#report")).to_contain_text("Skipped 1 bad line.")


def test_a_stored_matrix_is_replaced_only_on_request(visit, api):
    page = visit()
    settle(page)
    path = api.upload([("old", "x", 1)])  # after the page has listed the matrices
    choose_file(page, f"{name_of(path)}.csv", ZEROS)
    for _ in range(2):  # pressing the same button again is no consent
        press(page, "Upload")
        expect(page.get_by_role("dialog")).to_contain_text("is stored already, with 1 entry")
    page.get_by_label("Matrix name").fill("demo")
    expect(page.get_by_role("button", name="Replace")).to_be_hidden()
    press(page, "Cancel")
    assert api.entries(path) == {("old", "x"): 1}


def test_the_dialog_offers_every_way_to_read_a_file(visit):
    offered = visit().locator("#upload [name]").evaluate_all("(fields) => fields.map(({ name }) => name)")
    assert set(offered) == set(UploadQuery.model_fields) - {"wait"}
