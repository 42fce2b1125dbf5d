"""The ways to read a file, from the client and the command to the stored matrix."""

import pytest

from snn_client import InvalidRequestError
from tests.harness import new_name

MONTHLY = "shop,till,year,month,sales\na,1,2019,9,4\na,1,2019,10,5\na,2,2019,9,6\n"


def test_repeated_fields_are_joined(client, api):
    name, fields = new_name(), {"row_field": ["shop", 1], "column_field": ("year", "month")}
    report = client.upload(name, MONTHLY.encode(), wait=False, **fields)["import"]
    assert (report["row_field"], report["column_field"]) == ("shop + till", "year + month")
    assert api.entries(f"/v1/matrices/{name}") == {
        ("a|1", "2019-09"): 4,
        ("a|1", "2019-10"): 5,
        ("a|2", "2019-09"): 6,
    }


def test_a_matrix_starts_empty_only_on_request(client, api):
    name = new_name()
    with pytest.raises(InvalidRequestError, match="allow_empty=true"):
        client.upload(name, b"")
    assert client.upload(name, b"", allow_empty=True, max_value=5)["state"] == "empty"
    client.write(name, [("a", "x", 4)])
    assert api.entries(f"/v1/matrices/{name}") == {("a", "x"): 4}
    assert client.describe(name)["max_value"] == 5
