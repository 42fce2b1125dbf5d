"""The service deletes and overwrites only what it has made."""

import pytest
import redis

from app.errors import StartupError
from app.store.embedded import embedded_server
from app.store.folder import temporary_folder
from app.store.keys import MATRIX_INDEX

LOCKS = ["serve.lock", "valkey.lock"]
VALKEY_S = ["valkey.pid", "valkey.sock", "valkey.log", "appendonlydir", "appendonly.aof"]


def contents(folder):
    return {
        str(path.relative_to(folder)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    }


def fill(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def start(folder):
    with embedded_server(folder):
        temporary_folder(folder)


def assert_refused(folder, name):
    before = contents(folder)
    for _ in range(2):  # the first try must not make the folder pass for the service's
        with pytest.raises(StartupError, match=f"{name} is not the service's own"):
            start(folder)
    assert contents(folder) == before


def test_other_files_stay_as_they_are(tmp_path):
    fill(tmp_path, "tmp/notes.txt", "snn-tmp/notes.txt", "dump.rdb", "serve.lock", "linked.txt")
    (tmp_path / "valkey.lock").symlink_to("linked.txt")
    (tmp_path / "snn-tmp/snn-metrics-link").symlink_to(tmp_path / "tmp")
    before = contents(tmp_path)
    with embedded_server(tmp_path) as url, redis.Redis.from_url(url) as client:
        temporary_folder(tmp_path)
        client.save()
    assert before.items() <= contents(tmp_path).items()


def test_what_a_crash_left_is_cleared(tmp_path):
    fill(tmp_path, "snn-tmp/snn-upload-a", "snn-tmp/snn-metrics-b/counter_1.db")
    assert list(temporary_folder(tmp_path).iterdir()) == []


@pytest.mark.parametrize("name", VALKEY_S)
@pytest.mark.parametrize("target", [None, "linked.txt", "absent.txt"])
def test_a_file_or_link_with_one_of_valkey_s_names_is_refused(tmp_path, name, target):
    fill(tmp_path, "linked.txt" if target else name)
    if target:
        (tmp_path / name).symlink_to(target)
    assert_refused(tmp_path, name)


@pytest.mark.parametrize("name", ["valkey.pid", "valkey.sock", "appendonly.aof"])
def test_also_where_the_service_has_run(tmp_path, name):
    fill(tmp_path, *LOCKS, name)
    assert_refused(tmp_path, name)


def test_a_link_in_the_temporary_folder_s_place_is_not_followed(tmp_path):
    fill(tmp_path, "elsewhere/snn-upload-a")
    (tmp_path / "snn-tmp").symlink_to("elsewhere")
    with pytest.raises(StartupError, match="snn-tmp is not the service's own"):
        temporary_folder(tmp_path)
    assert (tmp_path / "elsewhere/snn-upload-a").exists()


def leave_only_the_data(folder, key):
    with embedded_server(folder) as url, redis.Redis.from_url(url) as client:
        client.zadd(key, {"films": 0})
    for name in [*LOCKS, "valkey.log"]:
        (folder / name).unlink()


def test_another_server_s_data_is_refused(tmp_path):
    leave_only_the_data(tmp_path, "shop:baskets")
    assert_refused(tmp_path, "appendonlydir")


def test_a_backup_of_the_data_alone_opens(tmp_path):
    leave_only_the_data(tmp_path, MATRIX_INDEX)
    with embedded_server(tmp_path) as url, redis.Redis.from_url(url) as client:
        assert client.zrange(MATRIX_INDEX, 0, -1) == [b"films"]
