"""A download replaces only the file that it was asked to, and the service only its own keys."""

import os

import pytest
import redis

from tests.harness import new_name


def test_an_open_stream_keeps_what_its_file_held(client, ratings, tmp_path):
    (log := tmp_path / "all.csv").write_text("earlier\n")
    with log.open("a") as stream:  # as /dev/stdout is after `>> all.csv`
        client.export(ratings, f"/dev/fd/{stream.fileno()}", format="csv")
    client.export(ratings, tmp_path / "alone.csv")
    assert log.read_text() == "earlier\n" + (tmp_path / "alone.csv").read_text()


def test_a_write_protected_file_stays(client, ratings, tmp_path, monkeypatch):
    (kept := tmp_path / "kept.csv").write_text("precious")
    kept.chmod(0o444)
    if os.geteuid() == 0:  # root may write to anything
        monkeypatch.setattr(os, "access", lambda path, _: bool(path.stat().st_mode & 0o200))
    with pytest.raises(PermissionError, match=r"kept\.csv"):
        client.export(ratings, kept)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_keys_outside_the_prefix_are_neither_made_nor_changed(client, redis_url, observed, tmp_path):
    name = new_name()
    theirs = dict.fromkeys([name.encode(), b"dramatiq:fit", b"dramatiq:__heartbeats__", b"snn"], b"mine")
    with redis.Redis.from_url(redis_url) as shared:
        shared.mset(theirs)
        client.upload(name, observed)
        client.write(name, [(0, 0, 1)])
        client.predict(name, 1, 1)
        client.complete(name, tmp_path / "row.csv", rows=[1])
        client.delete(name)
        assert {key: shared.get(key) for key in shared.scan_iter() if not key.startswith(b"snn:")} == theirs
