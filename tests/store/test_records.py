"""Titles, labels and erasures in the log, and what outlasts them."""

import base64

import numpy as np
import pytest

from app.service.snapshots import codec
from app.service.snapshots.records import ColumnChanges, Erasure, replay
from app.store.matrices import OutdatedError
from app.store.queue import Task
from tests.store.formats import dump, restore


def stored_text(client):
    keys = dump(client)
    chunks = [
        part for key in keys if "blob" in key for n, part in keys[key]["content"].items() if n.isdigit()
    ]
    logs = [client.xrange(key) for key in keys if key.endswith("log")]
    return repr(logs).encode() + b"".join(map(base64.b64decode, chunks))


def test_a_purge_leaves_no_trace_of_an_erased_id(client, new_service):
    restore(client)
    service, behind = new_service(), new_service()
    service.matrices.write("changed", [("secret-user", "c0", 1.0)])
    behind.snapshots.load("changed")
    service.matrices.erase("changed", Erasure("row", "secret-user"))
    service.maintenance.run(Task.COMPACT, "changed")
    assert b"secret-user" in stored_text(client)
    new_service(purge_seconds=0).maintenance.run(Task.COMPACT, "changed")
    assert b"secret-user" not in stored_text(client)
    assert not service.snapshots.manifest("changed").erased_ms
    service.matrices.write("changed", [("secret-user", "c1", 2.0)])
    ids = [each.snapshots.load("changed").snapshot.rows.ids for each in (service, behind, new_service())]
    assert ids[0] == ids[1] == ids[2]


def test_an_upload_cannot_undo_a_change_of_the_columns(client, new_service):
    restore(client)
    service = new_service()
    counts = service.snapshots.load("changed").snapshot.counts()
    service.columns.change("changed", [{"column": "c0", "hidden": True}])
    with pytest.raises(OutdatedError):
        service.store.matrices.replace("changed", b"base", counts, (0, 1), described_version=0)


def test_a_model_without_picks_gets_them_from_the_next_fit(client, new_service):
    restore(client)
    service = new_service()
    assert service.lister.similar("changed", "c0", 3, [])["warnings"] == ["model_pending"]
    service.maintenance.run(Task.FIT, "changed")
    assert service.lister.similar("changed", "c0", 3, [])["warnings"] == []


def test_a_replay_is_the_same_however_it_is_split_or_compacted():
    rng, nothing = np.random.default_rng(0), np.empty(0, np.int32)

    def record():
        row, column, label = (f"{kind}{rng.integers(5)}" for kind in "rcl")
        fields = [{"title": label}, {"labels": [label]}, {"hidden": label < "l3"}][rng.integers(3)]
        writes = [[(row, column, float(rng.integers(3)) or None)]] * 4
        erasures = [Erasure("row", row), Erasure("column", column)]
        return [*writes, *erasures, *[ColumnChanges({column: fields}, rng.random() < 0.1)] * 3][
            rng.integers(9)
        ]

    def state(snapshot):
        labels = snapshot.info.labels.table(snapshot.columns.length).toarray().tolist()
        entries = [part.tolist() for part in snapshot.matrix.entries()]
        ids = snapshot.rows.ids, snapshot.columns.ids
        return ids, entries, snapshot.mask_digest, snapshot.info.abouts, labels, sorted(snapshot.unlisted)

    empty = bytes(codec.encode_entries([], [], nothing, nothing, np.empty(0)))
    records, stepwise = [], codec.decode_snapshot(empty)
    for step in range(80):
        records.append(codec.decode_record(codec.encode_record(record())))
        stepwise = replay(stepwise, records[-1:], "salt")
        if step % 7 == 0:
            stepwise = codec.decode_snapshot(bytes(codec.encode_snapshot(stepwise)))
            assert state(stepwise) == state(replay(codec.decode_snapshot(empty), records, "salt"))
