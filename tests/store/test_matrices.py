import math
import os

import pytest

from app.errors import ConflictError, InvalidRequestError
from app.store.blobs import CHUNK_BYTES, BlobGoneError
from app.store.keys import MatrixKeys
from app.store.manifest import Counts


def put(store, name="m", base=b"base"):
    return store.matrices.replace(name, base, Counts(1, 2, 3), (-math.inf, 5.0))[0]


def test_a_base_of_several_chunks_comes_back_whole(store):
    base = os.urandom(2 * CHUNK_BYTES + 1)
    manifest, is_new = store.matrices.replace("m", base, Counts(1, 2, 3), (-math.inf, 5.0))
    assert is_new
    assert store.matrices.manifest("m") == manifest
    assert (manifest.entries, manifest.min_value, manifest.max_value) == (3, -math.inf, 5)
    assert store.matrices.read_base(manifest) == base


def test_a_version_is_never_used_twice(store):
    first = put(store)
    written = store.matrices.append(first, b"w", 1)
    second = put(store)
    store.matrices.delete("m")
    assert first.version < written < second.version < put(store).version


def test_replacing_and_deleting_leave_only_the_version_counter(store, client):
    old = put(store)
    store.matrices.store_model(old, b"model")
    store.anchors.put("m", "mask", {"target": b"record"})
    put(store)
    with pytest.raises(BlobGoneError):
        store.matrices.read_base(old)
    assert store.matrices.delete("m")
    assert not store.matrices.delete("m")
    assert list(client.scan_iter()) == [MatrixKeys("m").version.encode()]


def test_a_blob_expires_unless_a_manifest_refers_to_it(store, client):
    keys, manifest = MatrixKeys("m"), put(store)
    with store.blobs.staged(keys.blob("orphan"), b"half an upload"):
        assert client.ttl(keys.blob("orphan")) > 0
    assert client.ttl(keys.blob(manifest.base)) == -1


def test_work_on_a_replaced_matrix_is_dropped(store):
    old = put(store)
    new = put(store, base=b"new")
    assert store.matrices.append(old, b"w", 1) is None
    assert not store.matrices.store_model(old, b"model")
    assert not store.matrices.compact(old, b"compacted")
    store.matrices.store_fit_error(old, "failed", 1, 1)
    assert store.matrices.manifest("m") == new


def test_a_repeated_write_is_logged_once(store, monkeypatch):
    manifest = put(store)
    monkeypatch.setattr("app.store.matrices.new_token", lambda: "same")
    assert store.matrices.append(manifest, b"w", 1) == store.matrices.append(manifest, b"w", 1)
    assert len(store.matrices.read_log(store.matrices.manifest("m"), manifest.version)) == 1


def test_compaction_keeps_the_writes_that_came_meanwhile(store):
    store.matrices.append(put(store), b"first", 1)
    seen = store.matrices.manifest("m")
    store.matrices.append(seen, b"second", 1)
    assert store.matrices.compact(seen, b"base and first")
    assert not store.matrices.compact(seen, b"a slower worker's")
    manifest = store.matrices.manifest("m")
    assert store.matrices.read_base(manifest) == b"base and first"
    assert [w.changes for w in store.matrices.read_log(manifest, manifest.base_version)] == [b"second"]


def test_a_write_that_redis_has_lost_is_not_compacted_back_in(store, client):
    keys, uploaded = MatrixKeys("m"), put(store)
    store.matrices.append(uploaded, b"lost", 1)
    seen = store.matrices.manifest("m")
    client.delete(keys.log)  # as after a failover to a replica that lagged
    client.set(keys.version, uploaded.version)
    assert store.matrices.append(uploaded, b"kept", 1) == seen.version
    assert not store.matrices.compact(seen, b"base and lost")


def test_a_model_of_lost_writes_does_not_shut_out_later_fits(store, client):
    keys, uploaded = MatrixKeys("m"), put(store)
    before = client.hgetall(keys.manifest)
    store.matrices.append(uploaded, b"lost", 1)
    seen = store.matrices.manifest("m")
    client.hset(keys.manifest, mapping=before)  # as after a failover to a replica that lagged
    assert not store.matrices.store_model(seen, b"of the lost write")
    assert store.matrices.store_model(uploaded, b"model")


def test_an_older_model_never_replaces_a_newer(store):
    old = put(store)
    store.matrices.append(old, b"w", 1)
    assert store.matrices.store_model(store.matrices.manifest("m"), b"newer")
    assert not store.matrices.store_model(old, b"older")
    assert store.matrices.read_model(store.matrices.manifest("m")) == b"newer"


def test_listing_pages_in_order(store):
    for name in "dbeac":
        put(store, name)
    store.matrices.delete("c")
    assert [m.name for m in store.matrices.manifests(page=2)] == list("abde")
    assert [m.name for m in store.matrices.manifests("b")] == list("de")


def test_an_unknown_format_is_refused_and_left_alone(store, client):
    put(store)
    client.hset(MatrixKeys("m").manifest, "format", 3)
    for action in (store.matrices.manifest, store.matrices.delete, lambda name: put(store, name)):
        with pytest.raises(ConflictError, match="format 3"):
            action("m")
    assert list(store.matrices.manifests()) == []


@pytest.mark.parametrize("name", ["", "a}b", "a:b", "a\n", "*", ".a", "a" * 129])
def test_a_name_is_checked_before_it_reaches_a_key(name):
    with pytest.raises(InvalidRequestError):
        MatrixKeys(name)
