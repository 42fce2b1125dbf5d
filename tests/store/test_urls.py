"""A Redis URL that cannot work is refused at the start, without its password."""

from contextlib import closing

import pytest

from app.errors import StartupError
from app.settings import Settings
from app.store import Store

PLAIN = "redis://:hunter2@127.0.0.1:1"


@pytest.mark.parametrize(
    ("url", "more", "advice"),
    [
        (f"{PLAIN}?ssl=true", {}, "rediss://"),
        (f"{PLAIN}?ssl=true", {"redis_cluster": True}, "rediss://"),
        (f"{PLAIN}?ssl_cert_reqs=none", {}, "needs rediss://"),
        (f"{PLAIN}?decode_responses=True", {}, "'decode_responses'.*bytes"),
        (f"{PLAIN}?timeout=5", {}, "'timeout'"),
        (f"{PLAIN}?db=first", {}, "must look like"),
        ("rediss://:hunter2@127.0.0.1:1?ssl_cert_reqs=maybe", {}, "wrong value"),
        ("rediss://:hunter2@127.0.0.1:1?ssl_certs=a", {}, "misspelt"),
        ("redis://:1?hunter2=x@127.0.0.1:1", {}, "an option"),
        ("unix:///absent.sock", {"redis_cluster": True}, "SNN_REDIS_CLUSTER"),
        ("unix:///absent.sock", {"redis_sentinels": PLAIN}, "PRIMARY-NAME"),
        (PLAIN, {"redis_sentinels": "127.0.0.1:1"}, "SNN_REDIS_SENTINELS must look like"),
    ],
)
def test_a_wrong_url_names_its_fault(url, more, advice):
    with pytest.raises(StartupError, match=advice) as raised:
        Store(Settings(redis_url=url, **more))
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("query", ["db=2&socket_timeout=3&client_name=snn", "ssl_cert_reqs=none&protocol=2"])
def test_the_library_s_options_pass(query):
    with closing(Store(Settings(redis_url=f"rediss://127.0.0.1:1?{query}"))) as store:
        assert store.matrices
