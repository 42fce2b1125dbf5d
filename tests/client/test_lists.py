"""Lists through the client and the command line."""

import csv

import pandas as pd
import pytest

from snn_client import NotFoundError
from tests.client.test_commands import snn  # noqa: F401
from tests.harness import new_name


@pytest.fixture(scope="module")
def films(client, observed):
    name = client.upload(new_name(), observed)["name"]
    table = pd.DataFrame({"id": range(25), "title": [f"Film {k}" for k in range(25)]})
    answer = client.upload_columns(name, table.assign(tags=[["odd"] * (k % 2) for k in range(25)]))
    assert answer["model_version"] == answer["version"]
    return name


def test_the_client_takes_ratings_or_clicks_and_integer_ids(client, films):
    rated, clicked = (
        client.feed(films, entries={1: 5, 2: None}, n=30),
        client.feed(films, entries=[1, 2], n=30),
    )
    assert [(each["basis"], len(each["items"])) for each in (rated, clicked)] == [("entries", 23)] * 2
    assert client.feed(films, entries=pd.Series({1: 5.0})) == client.feed(films, entries={"1": 5})
    assert all(item["labels"] == ["odd"] for item in client.similar(films, 3, labels=["odd"])["items"])
    assert [each["title"] for each in client.columns(films, [4, 2])["columns"]] == ["Film 4", "Film 2"]


def test_the_commands_show_titles_as_text(snn, client, films):  # noqa: F811
    first = client.feed(films, 20)["items"][0]
    snn("set-column", films, first["column"], "--title", "[red]\x1b[2J")
    header, line = snn("feed", films, 20).lines[:2]
    assert (header[:2], line[:2]) == (["column", "title"], [first["column"], r"[red]\x1b[2J"])
    assert line[-1] == "; ".join(f"Film {column}" for column in first["because"])
    assert "no such columns: a=b" in snn("feed", films, "--entry", "a=b=4", "--click", 1).err
    assert "COLUMN=VALUE" in snn("feed", films, "--entry", "5", status=1).err
    assert len(snn("similar", films, 3, "-n", 2).lines) == 3
    snn("feeds", films, "-o", "feeds.csv", "--row", 20, "-n", 1)
    with open("feeds.csv") as file:  # noqa: PTH123
        assert [line["column"] for line in csv.DictReader(file)] == [first["column"]]


def test_a_row_is_read_and_erased(snn, client):  # noqa: F811
    name = client.upload(new_name(), b"", allow_empty=True)["name"]
    client.write(name, [(1, "x", 2), (2, "x", 3)])
    assert snn("entries", name, "--row", 1).lines[1][:2] == ["1", "x"]
    snn("erase", name, "--row", 1)
    assert client.entries(name, column="x") == [{"row": "2", "column": "x", "value": 3}]
    with pytest.raises(NotFoundError):
        client.erase(name, row=1)
