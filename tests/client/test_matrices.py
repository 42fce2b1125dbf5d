import json
import os
import threading
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from snn_client import AccessError, Client, InvalidRequestError, NotFoundError
from tests.harness import new_name

GRID = np.array([[1.5, np.nan, 0], [np.nan, 2, 0.1]])
CELLS = {("0", "0"): 1.5, ("0", "2"): 0, ("1", "1"): 2, ("1", "2"): 0.1}
LONG = pd.DataFrame([(*cell, value) for cell, value in CELLS.items()], columns=["user", "item", "rating"])
TEXT = LONG.to_csv(index=False).encode()
SPARSE = scipy.sparse.coo_array(([1, 0.5, 0, 2, 0.1], ([0, 0, 0, 1, 1], [0, 0, 2, 1, 2])))


@pytest.fixture
def stored(client, api):
    """Uploads, and gives the entries that the service then has."""
    return lambda data, **options: api.entries(
        "/v1/matrices/" + client.upload(new_name(), data, wait=False, **options)["name"]
    )


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(TEXT, id="bytes"),
        pytest.param(GRID, id="array"),
        pytest.param(np.ma.masked_equal(np.nan_to_num(GRID, nan=9), 9), id="masked"),
        pytest.param(SPARSE, id="coo with a repeated cell"),
        pytest.param(SPARSE.tocsr().tolil(), id="lil"),
        pytest.param(LONG, id="long frame"),
        pytest.param(LONG.iloc[[3, 0, 2, 1]], id="shuffled frame"),
        pytest.param(LONG.pivot(index="user", columns="item", values="rating"), id="pivot"),
        pytest.param(pd.DataFrame(GRID), id="bare frame"),
    ],
)
def test_each_kind_of_data_gives_the_same_entries(stored, data):
    assert stored(data) == CELLS
    assert SPARSE.nnz == 5  # the caller's own array is left alone


def test_a_file_is_sent_in_pieces_with_progress(stored, tmp_path):
    (file := tmp_path / "ratings.csv").write_bytes(TEXT + b"\n" * 2**20)
    seen, size = [], file.stat().st_size
    assert stored(file, progress=lambda *counts: seen.append(counts)) == CELLS
    assert seen == [(2**20, size), (size, size)]


def test_a_pipe_is_uploaded(stored, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(TEXT,), daemon=True).start()
    assert stored(str(pipe)) == CELLS


def test_options_reach_the_service(stored):
    assert stored(TEXT, missing=[0, "2"], row_field=1, column_field="user") == {
        ("0", "0"): 1.5,
        ("2", "1"): 0.1,
    }
    with pytest.raises(InvalidRequestError, match="'mising' is unknown"):
        stored(TEXT, mising=0)


def test_what_cannot_be_uploaded_is_named(stored, tmp_path):
    with pytest.raises(TypeError, match="not a list"):
        stored([[1, 2]])
    with pytest.raises(FileNotFoundError):
        stored(tmp_path / "absent.csv")
    with pytest.raises(InvalidRequestError) as raised:
        stored(TEXT + b"1,0,many\n")
    assert (raised.value.code, raised.value.status) == ("bad_line", 422)


def test_a_matrix_from_upload_to_deletion(client, tmp_path):
    name = client.upload(new_name(), GRID)["name"]
    written = client.write(name, [(np.int64(0), 0, None), ("é/?", 1, np.float32(3)), (1, 1, Decimal("2.5"))])
    assert client.describe(name)["version"] == written["version"]
    assert client.pattern(name, height=1, width=1)["counts"] == [[4]]
    client.export(name, tmp_path / "saved.json")
    entries = json.loads((tmp_path / "saved.json").read_text())["entries"]
    assert {tuple(entry.values()) for entry in entries} == {
        ("0", "2", 0),
        ("1", "1", 2.5),
        ("1", "2", 0.1),
        ("é/?", "1", 3),
    }
    client.delete(name)
    with pytest.raises(NotFoundError) as raised:
        client.describe(name)
    assert (raised.value.code, raised.value.facts) == ("unknown_matrix", {})
    assert raised.value.request_id


def test_nan_never_deletes_an_entry(client, ratings):
    with pytest.raises(InvalidRequestError, match=r"entries\[0\].value"):
        client.write(ratings, [(0, 0, np.nan)])


def test_the_listing_follows_its_pages(url, client, ratings):
    names = {ratings, client.upload(new_name(), GRID, wait=False)["name"]}

    def one_a_page(request):
        request.url = request.url.copy_add_param("limit", 1)

    with Client(url, event_hooks={"request": [one_a_page]}) as paging:
        listed = [matrix["name"] for matrix in paging.matrices()]
    assert names <= set(listed)
    assert listed == [matrix["name"] for matrix in client.matrices()]


@pytest.mark.parametrize("name", ["", ".", "..", "a/entries", "a?b", "a\n"])
def test_a_name_cannot_reach_another_route(meddled, name):
    client, requests = meddled()
    with pytest.raises(InvalidRequestError, match="is not a name"):
        client.describe(name)
    assert requests == []


def test_keys_and_the_environment(new_url, ratings, monkeypatch):
    monkeypatch.setenv("SNN_URL", new_url(api_key="clé", read_api_key="reads"))
    with Client() as keyless, pytest.raises(AccessError, match="valid key"):
        keyless.upload(new_name(), b"\n" * 2**23)  # refused long before it has all been sent
    monkeypatch.setenv("SNN_API_KEY", "clé\n")
    with Client() as writer, Client(api_key="reads") as reader:
        name = writer.upload(new_name(), GRID, wait=False)["name"]
        assert reader.describe(name)["entries"] == 4
        with pytest.raises(AccessError, match="only reads"):
            reader.delete(name)
    with pytest.raises(ValueError, match="line break") as raised:
        Client(api_key="sec\nret")
    assert "sec" not in str(raised.value)


@pytest.mark.parametrize("url", ["localhost:8000", "ftp://localhost", "http://", "http://localhost:99999"])
def test_a_malformed_url_is_refused(url):
    with pytest.raises(ValueError, match="should look like"):
        Client(url)
