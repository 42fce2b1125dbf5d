import pytest

from app.store.anchors import AnchorCache
from app.store.keys import MatrixKeys
from tests.store.test_matrices import put


@pytest.fixture
def cache(store, client):
    put(store)
    return AnchorCache(client, max_bytes=100, seconds=60)


@pytest.fixture
def get(cache, store):
    manifest = store.matrices.manifest("m")
    return lambda mask, targets: cache.get(manifest, mask, targets)[0]


def test_the_same_round_trip_tells_whether_a_version_is_the_latest(cache, store):
    seen = store.matrices.manifest("m")
    assert cache.get(seen, "mask", ["a"]) == ([None], True)
    store.matrices.append(seen, b"[]", 1, "entries")
    assert cache.get(seen, "mask", ["a"]) == ([None], False)
    seen = store.matrices.manifest("m")
    assert cache.get(seen, "mask", [])[1]
    store.matrices.delete("m")
    assert not cache.get(seen, "mask", [])[1]


def test_records_hold_for_one_mask_and_expire(cache, get, client):
    cache.put("m", "old", {"a": b"1", "b": b"2"})
    assert get("old", ["b", "c", "a"]) == [b"2", None, b"1"]
    assert get("new", ["a"]) == [None]
    cache.put("m", "new", {"b": b"3"})
    assert get("new", ["a", "b"]) == [None, b"3"]
    assert 0 < client.ttl(MatrixKeys("m").anchors) <= 60


def test_the_bound_holds(cache, get):
    for target in "abc":
        cache.put("m", "mask", {target: bytes(40)})
    cache.put("m", "mask", {"huge": bytes(200)})
    assert get("mask", ["a", "b", "c", "huge"]) == [None, None, bytes(40), None]


def test_nothing_is_cached_for_a_deleted_matrix(cache, get, store):
    store.matrices.delete("m")
    cache.put("m", "mask", {"a": b"1"})
    assert get("mask", ["a"]) == [None]
