"""What the explorer shows, against what the API answers."""

import re
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from app.service.demo import COLUMN, OTHER_COLUMN, OTHER_ROW, ROW
from snn_core.batch.codes import WARNINGS
from tests.browser.steps import ask, expect_cell, name_of, press, settle, switch_to

pytestmark = pytest.mark.browser

DEMO = "/v1/matrices/demo"
CELL = "/#" + urlencode({"matrix": "demo", "row": ROW, "column": COLUMN})


def shown(number):
    return f"{number:.2f}".replace("-0.00", "0.00").replace("-", "−")


def share(mark, attribute):
    return float(mark.get_attribute(attribute).removesuffix("%")) / 100


def test_the_demo_opens_on_a_missing_cell_with_all_its_figures(visit):
    page = visit()
    expect(page.locator("#summary")).to_contain_text("240 rows × 168 columns")
    expect(page.locator("#estimate h2")).to_contain_text("not observed")
    expect(page.locator("#estimate .point:not(.swatch)")).to_have_count(2)
    expect(page.locator(".ranking tbody tr")).to_have_count(10)
    expect(page.locator(".cross")).to_be_visible()
    expect(page.locator("line.cut")).to_have_count(1)


def test_both_methods_are_drawn_on_one_true_axis(visit, api):
    page = visit(CELL)
    settle(page)
    page.get_by_label("Confidence").select_option("80%")
    expect(page.locator("#estimate .legend")).to_contain_text("80% confidence interval")
    first, *_, last = map(float, page.locator(".answer.hybrid .axis text").all_text_contents())
    for method in ("hybrid", "snn"):
        (answer,) = api.predict(DEMO, [(ROW, COLUMN)], method=method, confidence=0.8)
        part = page.get_by_role("group", name=method)
        expect(part.locator(".value")).to_have_text(shown(answer["estimate"]))
        assert first + share(part.locator(".point"), "cx") * (last - first) == pytest.approx(
            answer["estimate"]
        )
        for kind in ("confidence", "prediction"):
            ends = [answer[f"{kind}_interval"][end] for end in ("lower", "upper")]
            expect(part).to_contain_text(" to ".join(map(shown, ends)))
            drawn = [first + share(part.locator(f".{kind}"), x) * (last - first) for x in ("x1", "x2")]
            assert drawn == pytest.approx(ends)


def test_the_chance_of_a_rating_and_the_anchors_interval_are_shown(visit, api):
    page = visit(CELL)
    settle(page)
    page.get_by_label("Chance of at least").fill("4")
    page.get_by_label("Chance of at least").press("Enter")
    (answer,) = api.predict(DEMO, [(ROW, COLUMN)], at_least=4)
    part, ends = page.get_by_role("group", name="hybrid"), answer["anchor_interval"]
    expect(part).to_contain_text(f"Chance of at least 4: {answer['probability']:.0%}")
    expect(part).to_contain_text(f"the mean is {shown(ends['lower'])} to {shown(ends['upper'])}")


def test_a_cross_shows_its_values_weights_and_cut(visit, api):
    page, entries = visit(CELL), api.entries(DEMO)
    for method, number in (("hybrid", 1), ("snn", 0)):
        page.get_by_role("radio", name=method).check()
        if number:
            page.get_by_label("Cross", exact=True).select_option(index=number)
        settle(page)
        cross = api.predict(DEMO, [(ROW, COLUMN)], method=method, detail="weights")[0]["anchors"][number]
        rows, columns = (
            sorted(zip(cross[f"{side}s"], cross[f"{side}_weights"], strict=True), key=lambda a: -abs(a[1]))[
                :8
            ]
            for side in ("row", "column")
        )
        row_ids, column_ids = [*dict(rows), ROW], [*dict(columns), COLUMN]
        expect(page.locator(".cross [scope=row] .id")).to_have_text(row_ids)
        expect(page.locator(".cross [scope=col] .id")).to_have_text(column_ids)
        values = [f"{entries[i, j]:g}" if (i, j) in entries else "?" for i in row_ids for j in column_ids]
        assert page.locator(".cross th ~ td:not(.weight)").all_text_contents() == values
        weights = [float(text.replace("−", "-")) for text in page.locator("td.weight").all_text_contents()]
        assert weights == pytest.approx([weight for _, weight in rows + columns], abs=0.005)
        expect(page.locator("#marks .anchor")).to_have_count(len(cross["rows"]) + len(cross["columns"]))
    expect(page.locator(".spectrum .kept")).to_have_count(cross["rank"])
    expect(page.locator(".spectrum circle")).to_have_count(len(cross["singular_values"]))


def test_recommendations_are_ranked_as_asked_and_can_be_chosen(visit, api):
    page = visit(CELL)
    for rank_by in ("estimate", "lower", "upper"):
        page.get_by_role("radio", name=rank_by).check()
        best = api.call("POST", f"{DEMO}/recommendations", json={"row": ROW, "rank_by": rank_by})[
            "predictions"
        ]
        titles = [f"The {each['column'].replace('-', ' ').title()}" for each in best]
        expect(page.locator(".ranking button")).to_have_text(titles)
        expect(page.locator(".ranking b")).to_have_text([shown(each["estimate"]) for each in best])
        expect(page.locator(".ranking .confidence")).to_have_count(10)
    page.locator(".ranking button").nth(3).click()
    expect_cell(page, ROW, best[3]["column"])
    expect(page.locator(".ranking [aria-current=true] button")).to_be_focused()


def test_a_cell_is_picked_by_click_by_keyboard_and_by_id(visit, api):
    page, pattern = visit(CELL), api.call("GET", f"{DEMO}/pattern?height=256&width=256")
    rows, columns = ([each["id"] for each in pattern[side]] for side in ("rows", "columns"))
    page.get_by_role("radio", name="Fullest first").press("ArrowRight")
    settle(page)
    page.keyboard.press("Tab")
    expect(grid := page.get_by_role("application")).to_be_focused()
    for key in ("ArrowUp", "Shift+ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect_cell(page, rows[10], columns[1])

    ask(page, OTHER_ROW, OTHER_COLUMN)
    expect_cell(page, OTHER_ROW, OTHER_COLUMN)
    page.reload()
    expect_cell(page, OTHER_ROW, OTHER_COLUMN)

    small = api.upload([(f"r{i}", f"c{j}", i + j) for i in range(4) for j in range(5)])
    switch_to(page, name_of(small))
    expect_cell(page, "r0", "c0")
    box = grid.bounding_box()
    grid.click(position={"x": 0.7 * box["width"], "y": 0.3 * box["height"]})
    expect_cell(page, "r1", "c3")
    expect(page.locator("#estimate h2")).to_contain_text("observed as 4")
    expect(page.locator("#recommendations")).to_contain_text("Nothing to recommend")


def test_a_large_matrix_is_binned(visit, api):
    page = visit(f"/#matrix={name_of(api.upload([(i, j, j) for i in range(768) for j in range(2)]))}")
    expect(page.locator("#grid-help")).to_contain_text("A tile holds up to 3 rows by 1 column")
    settle(page)
    page.get_by_role("application").press("ArrowDown")
    expect(page.locator("#readout")).to_have_text("3 (+2) × 0: 3 of 3 cells observed, mean 0")


def test_every_warning_has_its_words(visit):
    manual = (Path(__file__).parents[2] / "docs/method.md").read_text()
    codes = re.findall(
        r"^\| `(\w+)` \|", manual.partition("## Warnings")[2].partition("| diagnostic")[0], re.M
    )
    assert {*WARNINGS, "model_pending"} <= set(codes)

    def warn(route):
        answer = route.fetch().json()
        answer["predictions"][0]["warnings"] = codes
        route.fulfill(json=answer)

    page = visit(CELL)
    settle(page)
    page.route("**/predictions", warn)
    press(page, "Predict")
    items = page.get_by_role("group", name="snn").get_by_role("listitem")
    expect(items).to_have_text([re.compile(r"^[A-Z][^_]+\. [A-Z][^_]+\.$")] * len(codes))
    assert len(set(items.locator("strong").all_text_contents())) == len(codes)
    settle(page)


def test_ids_stay_text(visit, api):
    rows = ["<img src=x onerror=alert(1)>", "007", "7", "a&b=#%20 +é"]
    columns = ["</table><b>", "__proto__", "1e3", "9007199254740993"]
    entries = [(row, column, i + j) for i, row in enumerate(rows) for j, column in enumerate(columns)]
    page = visit(f"/#matrix={name_of(api.upload(entries[:-1]))}")
    expect_cell(page, rows[-1], columns[-1])
    page.reload()
    expect(page.locator(".ranking button")).to_have_text(columns[-1:])
    expect(page.locator(".cross .id")).to_have_count(8)
    assert sorted(page.locator(".cross .id").all_text_contents()) == sorted(rows + columns)
    ask(page, "007", columns[0])
    expect(page.locator("#estimate h2")).to_have_text("Row 007, column </table><b> observed as 1")


@pytest.mark.parametrize(("scheme", "width"), [("light", 320), ("dark", 700)])
def test_it_fits_a_narrow_screen_in_light_and_dark(visit, api, scheme, width):
    entries = [(f"{i}{'r' * 200}", f"{j}{'c' * 200}", 1e40 * (i + j)) for i in range(9) for j in range(9)]
    page = visit()
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 700})
    for name in ("demo", name_of(api.upload(entries[1:]))):
        switch_to(page, name)
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    red = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/[0-9]+/)[0]")
    assert (int(red) < 128) == (scheme == "dark")
