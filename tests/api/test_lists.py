"""Feeds, similar columns, titles and labels, and a row's life, over HTTP."""

from collections import Counter

import numpy as np
import pytest

from snn_core import simulate
from tests.api.checks import problem
from tests.harness import new_name

GENRES = ["Horror", "Comedy", "Drama", "Western"]
FILMS = "movieId,title,genres\n" + "".join(
    f'{k},"Film {k}, The (1999)",{GENRES[k % 4]}{"|Cult" * (k < 8)}\n' for k in range(62)
)  # the last two have no ratings
_RATINGS = simulate.tastes(np.random.default_rng(0), 80, 60, 1200, 4)[0]
ENTRIES = [
    (f"u{i}", str(j), float(x))
    for i, j, x in zip(_RATINGS.rows, _RATINGS.columns, _RATINGS.values, strict=True)
]


def described(api):
    path = api.upload(ENTRIES, min_value=1, max_value=5)
    return path, api.call("PUT", f"{path}/columns", content=FILMS.encode())


@pytest.fixture(scope="module")
def films(api):
    """The path of a matrix that no test changes."""
    return described(api)[0]


def feed(api, path, **body):
    return api.call("POST", f"{path}/feed", json=body)


def listed(answer):
    return [item["column"] for item in answer["items"]]


def columns(api, path, **query):
    return {each.pop("column"): each for each in api.call("GET", f"{path}/columns", params=query)["columns"]}


def test_an_item_has_its_title_its_reasons_and_the_cells_own_prediction(api, films):
    answer, own = feed(api, films, row="u0", confidence=0.8), {j for i, j, _ in ENTRIES if i == "u0"}
    assert (answer["basis"], answer["warnings"], len(answer["items"])) == ("row", [], 10)
    wanted = api.predict(films, [("u0", column) for column in listed(answer)], confidence=0.8)
    for item, prediction in zip(answer["items"], wanted, strict=True):
        assert item["title"] == f"Film {item['column']}, The (1999)"
        assert item["column"] not in own
        assert set(item["because"]) <= own
        assert item["prediction"] | {"anchors_cached": 0} == prediction | {"anchors_cached": 0}


def test_visitors_are_told_what_their_list_rests_on(api, new_api, films):
    liked = [{"column": column, "value": 5} for column in (3, 7, 11)]
    body = {"entries": [*liked, {"column": 15}, {"column": "lost"}], "n": 4}
    answer = feed(api, films, **body)
    assert (answer["basis"], answer["unknown_columns"]) == ("entries", ["lost"])
    assert all("Western" in item["labels"] and item["prediction"]["anchors"] for item in answer["items"])
    assert feed(new_api(), films, **body) == answer
    assert feed(api, films, row="nobody")["basis"] == feed(api, films)["basis"] == "popular"
    wrong = api.post(f"{films}/feed", json={"entries": [{"column": 3, "value": 9}]})
    assert "bounds" in problem(wrong, 422, "out_of_bounds")


def test_filters_combine_and_an_unknown_label_is_named(api, films):
    answer = feed(api, films, candidates=[0, 1, 4, 8, 9], exclude=[4], labels=["Horror", "Noir"])
    assert (sorted(listed(answer)), answer["warnings"]) == (["0", "8"], ["unknown_label"])
    assert feed(api, films, candidates=[])["items"] == []
    found = api.call("GET", f"{films}/similar", params={"column": 0, "labels": "Cult", "n": 1})
    assert listed(found) == ["4"]
    problem(api.get(f"{films}/similar", params={"column": "lost"}), 404, "unknown_column")


def test_a_column_with_no_entries_is_predicted_listed_and_has_neighbours(api, films):
    horror, comedy = api.predict(films, [("u0", 60), ("u0", 61)])
    assert horror["estimate"] != comedy["estimate"]
    assert "61" in listed(feed(api, films, row="u0", n=100, detail="summary"))
    assert all("Comedy" in item["labels"] for item in api.call("GET", f"{films}/similar?column=61")["items"])
    best = api.call("POST", f"{films}/recommendations", json={"row": "u0", "n": 100, "min_entries": 20})
    sizes = columns(api, films)
    assert min(sizes[each["column"]]["entries"] for each in best["predictions"]) >= 20


def test_a_new_columns_labels_count_at_once(api, new_api):
    path = described(api)[0]
    api.predict(path, [("u0", 61)])
    api.call("PATCH", f"{path}/columns", json={"columns": [{"column": "new", "labels": ["Noir", "Comedy"]}]})
    fitted, new = api.predict(path, [("u0", 61), ("u0", "new")])
    assert new["estimate"] == pytest.approx(fitted["estimate"], abs=0.15)
    assert new_api().predict(path, [("u0", "new")])[0]["estimate"] == new["estimate"]


def test_columns_are_changed_hidden_and_outlast_an_upload(api, new_api):
    path, answer = described(api)
    assert answer["model_version"] == answer["version"]
    assert (answer["import"]["label_fields"], answer["import"]["without_entries"]) == (["genres"], 2)
    first = feed(api, path, row="u0")["items"][0]
    changes = [{"column": first["column"], "hidden": True}, {"column": "new", "labels": ["Noir"]}]
    api.call("PATCH", f"{path}/columns", json={"columns": changes})
    before = columns(api, path)
    assert (before[first["column"]]["title"], len(before)) == (first["title"], 63)
    api.upload(ENTRIES[::-1], path)
    for replica in api, new_api():
        assert columns(replica, path) == before
        best = replica.call("POST", f"{path}/recommendations", json={"row": "u0", "n": 100})["predictions"]
        similar = replica.call("GET", f"{path}/similar", params={"column": first["because"][0], "n": 100})
        shown = listed(feed(replica, path, row="u0", n=100)) + listed(similar) + [p["column"] for p in best]
        assert first["column"] not in shown
    assert list(columns(api, path, search="FILM 6", order="entries", limit=2)) == ["6", "60"]
    api.call("PUT", f"{path}/columns", content=b"id,title\n", params={"wait": False})
    assert {each["title"] for each in columns(api, path).values()} == {None}


@pytest.mark.parametrize(
    ("table", "query"),
    [
        ("1::Up, Again::a|b\n2::Down::\n", {}),
        ('[{"id": 1, "name": "Up, Again", "tags": ["a", "b"]}, {"id": 2, "name": "Down", "tags": []}]', {}),
        ('item,name,tag\n1,"Up, Again",a\n2,Down,\n1,,b\n', {}),
        ("sku;name;tag;category\n1;Up, Again;a;b\n2;Down;;\n", {}),
        (
            'x,y,z\n"a, b",1,"Up, Again"\n,2,Down\n',
            {"column_field": "y", "title_field": 2, "label_field": "x"},
        ),
    ],
)
def test_tables_are_read_as_people_have_them(api, table, query):
    path = api.upload([], allow_empty=True)
    api.call("PUT", f"{path}/columns", content=table.encode(), params=query | {"label_separator": ","})
    found = {column: (each["title"], each["labels"]) for column, each in columns(api, path).items()}
    assert found == {"1": ("Up, Again", ["a", "b"]), "2": ("Down", [])}


@pytest.mark.parametrize(
    ("table", "code", "words"),
    [
        ("id,title\n1,a\n1,b\n", "bad_line", "line 3"),
        ("id,title,hidden\n1,a,maybe\n", "bad_line", "maybe"),
        ("id,title\n1," + "a" * 1001, "bad_line", "1000 characters"),
        ("id,price\n1,2\n", "ambiguous_file", "title_field"),
    ],
)
def test_a_bad_table_is_refused_and_changes_nothing(api, films, table, code, words):
    assert words in problem(api.put(f"{films}/columns", content=table.encode()), 422, code)
    assert len(columns(api, films)) == 62


def test_clicks_are_ranked_without_predictions(api):
    path = f"/v1/matrices/{new_name()}"
    api.call("PUT", path, content="\n".join(["user,item", *(f"{i},{j}" for i, j, _ in ENTRIES)]).encode())
    answer = feed(api, path, entries=[{"column": column} for column in (2, 6, 10)], n=3)
    assert [(int(item["column"]) % 4, item["prediction"]) for item in answer["items"]] == [(2, None)] * 3
    assert "constant_values" in api.predict(path, [("u0", 1)])[0]["warnings"]


def test_without_a_worker_the_feed_says_that_it_is_the_popular(new_api, lone_url):
    api = new_api(redis_url=lone_url)
    path = api.upload([], allow_empty=True)
    assert feed(api, path, row="a")["items"] == []
    api.write(path, [("a", "x", 1), ("b", "y", 2), ("b", "z", 3), ("c", "z", 1)])
    answer = feed(api, path, row="a")
    assert (answer["basis"], answer["warnings"], listed(answer)) == ("popular", ["model_pending"], ["z", "y"])


def test_a_line_is_read_and_erased(api):
    path = api.upload([("a", "x", 1), ("a", "y", 2), ("b", "y", 3)], wait=False)
    api.call("PATCH", f"{path}/columns", json={"columns": [{"column": "y", "title": "Why"}]})

    def values(**query):
        return [entry["value"] for entry in api.call("GET", f"{path}/entries", params=query)["entries"]]

    assert [values(row="a"), values(column="y"), values(row="a", column="y")] == [[1, 2], [2, 3], [2]]
    assert values(row="lost") == values(row="a", column="lost") == []
    for query in {}, {"row": "a", "column": "x"}:
        problem(api.delete(f"{path}/entries", params=query), 422, "invalid_request")
    assert api.call("DELETE", f"{path}/entries", params={"column": "y"})["entries"] == 1
    assert list(columns(api, path)) == ["x"]
    api.call("DELETE", f"{path}/entries", params={"row": "a"})
    for row in "a", "":
        problem(api.delete(f"{path}/entries", params={"row": row}), 404, "unknown_row")
    assert values() == []


def test_the_job_writes_the_feeds_that_requests_get(api, films):
    job = api.start_job(films, "feed", n=40, at_least=4)
    ended = api.finish_job(job)
    lines = api.call("GET", f"{job}/result", params={"format": "json"})["entries"]
    assert (ended["state"], ended["done"], ended["total"]) == ("succeeded", len(lines), len(lines))
    assert len({line["row"] for line in lines}) == 80
    wanted = [
        (item["title"], item["score"], item["because"][:1], item["prediction"]["probability"])
        for item in feed(api, films, row="u7", n=40, at_least=4)["items"]
    ]
    own = [line for line in lines if line["row"] == "u7"]
    assert [line["rank"] for line in own] == list(range(1, len(wanted) + 1))
    reasons = ([line["because_1"]] * bool(line["because_1"]) for line in own)
    assert [
        (x["title"], x["score"], r, x["probability"]) for x, r in zip(own, reasons, strict=True)
    ] == wanted


def test_an_evaluation_scores_the_lists_as_a_caller_would(api, films):
    job = api.start_job(films, "evaluate", holdout=0.5, at_least=4, method="hybrid")
    api.finish_job(job)
    found = api.call("GET", f"{job}/result")["ranking"]
    stored = [(i, j, x) for (i, j), x in api.entries(films).items()]
    held = set(np.random.default_rng(0).choice(1200, 600, replace=False).tolist())
    kept = [entry for n, entry in enumerate(stored) if n not in held]
    sizes = Counter(dict.fromkeys(columns(api, films), 0))
    sizes.update(j for _, j, _ in kept)
    recalls = []
    for row in {stored[n][0] for n in held if stored[n][2] >= 4}:
        relevant = {stored[n][1] for n in held if stored[n][0] == row and stored[n][2] >= 4}
        own = {j for i, j, _ in kept if i == row}
        popular = [j for j, _ in sizes.most_common() if j not in own][:10]
        recalls.append(len(relevant.intersection(popular)) / len(relevant))
    assert (found["rows"], found["popular"]["recall"]) == (len(recalls), pytest.approx(np.mean(recalls)))
    assert found["feed"]["ndcg"] > found["popular"]["ndcg"] > 0
