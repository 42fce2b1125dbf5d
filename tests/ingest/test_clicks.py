"""A field is the value only if that is plausible. Otherwise each line is a pick."""

import random

import pytest

PAIRS = random.Random(0).sample([(user, item) for user in range(1, 13) for item in range(101, 131)], 48)
PICKS = {(str(user), str(item)): 1 for user, item in PAIRS}


def table(header, cell):
    """`cell` makes the third field from the line's index."""
    return header + "".join(f"{user},{item},{cell(n)}\n" for n, (user, item) in enumerate(PAIRS))


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("order_id", lambda n: n % 4),
        ("tagID", lambda n: n % 9),
        ("receiptid", lambda n: "" if n % 3 else n),
        ("Bestellnr", lambda n: 100 + n * 37 % 800),
        ("pedido", lambda n: 5000 + n // 2),
        ("thing", lambda n: f"{n * 7 % 50:05d}"),
        ("thing", lambda n: 10**6 + n * 7919**2 % 10**6),
        ("seen", lambda n: 1_650_000_000 - n),
        ("PO Number", lambda n: 100 + n * 37 % 800),
        ("ORDERKEY", lambda n: 100 + n * 37 % 800),
        ("fold", lambda n: n % 5),
        ("release_year", lambda n: 1950 + n * 7 % 60),
        ("age", lambda n: 20 + n % 30),
        ("event", lambda n: "view"),
    ],
)
def test_a_field_that_is_no_value_is_left_out_and_named(read, entries, name, cell):
    text = table(f"user,item,{name}\n", cell)
    assert entries(text) == PICKS
    report = read(text).report
    assert (report.clicks, report.value_field, report.ignored_fields) == (True, None, (name,))
    assert f"Left out '{name}'" in report.warnings[0]


@pytest.mark.parametrize(
    ("name", "cell", "is_doubted"),
    [
        ("thing", lambda n: 1 + n % 5, False),
        ("thing", lambda n: n * 1.25, False),
        ("plays", lambda n: 5000 + n, False),
        ("paid", lambda n: n * 37 % 800, False),
        ("thing", lambda n: n * 37 % 800, True),
        ("thing", lambda n: 2000 + n * 7 % 11 * 9, True),
        ("price", lambda n: PAIRS[n][1] / 4, True),
    ],
)
def test_a_plausible_value_is_kept(read, entries, name, cell, is_doubted):
    text = table(f"user,item,{name}\n", cell)
    assert entries(text) == {key: cell(n) for n, key in enumerate(PICKS)}
    assert ["clicks=true" in warning for warning in read(text).report.warnings] == [True] * is_doubted


def test_clicks_can_be_stated_or_ruled_out(read, entries, refusal):
    text = table("user,item,rating\n", lambda n: n % 5)
    assert entries(text, clicks=True) == PICKS
    assert read(text, clicks=True).report.warnings == ()
    assert entries(",x,y\na,3,0\nb,,2\n", clicks=True) == {("a", "x"): 1, ("b", "y"): 1}
    assert "value_field" in refusal(text, clicks=True, value_field="rating")
    assert "value" in refusal(table("user,item,order_id\n", str), clicks=False)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{user},{item}\n" for user, item in PICKS),
        "0,1\n" + "".join(f"{user},{item}\n" for user, item in PICKS),
        "".join(f'{{"user": {user}, "item": {item}}}\n' for user, item in PICKS),
        "%%MatrixMarket matrix coordinate pattern general\n12 130 48\n" + "\n".join(map(" ".join, PICKS)),
    ],
    ids=["no header", "pandas", "json", "pattern"],
)
def test_pairs_are_picks(entries, text):
    assert entries(text) == PICKS


def test_equal_values_point_to_the_feed(read):
    assert "feed" in read(table("user,item,rating\n", lambda n: 1)).report.warnings[0]


def test_a_list_of_titles_is_not_clicks(refusal):
    assert "list of things" in refusal("movieId,title\n" + "".join(f"{n},Film {n}\n" for n in range(30)))
