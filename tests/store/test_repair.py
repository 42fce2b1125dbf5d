"""The embedded server's files after a power cut, and after worse."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import redis

from app.errors import StartupError
from app.store.embedded import embedded_server
from tests.harness import SNN, free_port


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    with embedded_server(folder) as url, redis.Redis.from_url(url) as client:
        for key in ("first", "second", "third"):
            client.pipeline().set(key, key * 20).set("last", key).execute()
    return folder


@pytest.fixture
def log(written, tmp_path):
    (found,) = shutil.copytree(written, tmp_path / "my data").rglob("*.incr.aof")
    return found


def last_write(log):
    with embedded_server(log.parents[1]) as url, redis.Redis.from_url(url) as client:
        return client.get("last").decode()


def refusal(log):
    before = log.read_bytes()
    with pytest.raises(StartupError) as raised:
        last_write(log)
    assert log.read_bytes() == before
    return str(raised.value)


def copies(log):
    return [file.read_bytes() for file in log.parents[1].glob("snn-damaged/*")]


@pytest.mark.parametrize(
    ("cut", "tail", "survivor"),
    [(0, bytes(4096), "third"), (0, b"junk\r\n", "third"), (9, b"", "second"), (90, bytes(90), "second")],
)
def test_a_damaged_tail_is_copied_trimmed_and_logged(log, caplog, cut, tail, survivor):
    log.write_bytes(damaged := log.read_bytes()[: -cut or None] + tail)
    assert [last_write(log), last_write(log)] == [survivor, survivor]
    assert copies(log) == [damaged]
    (record,) = caplog.records
    assert (record.levelname, Path(record.copy).read_bytes()) == ("WARNING", damaged)


@pytest.mark.parametrize("damage", [bytes(6), b"$99999"], ids=["zeros", "a length past the end"])
def test_damage_before_later_writes_is_refused_with_a_command_that_works(log, damage):
    log.write_bytes(damaged := log.read_bytes().replace(b"$120\r\n", damage + b"\r\n"))
    _, *arguments = shlex.split(refusal(log).rpartition(": ")[2])
    assert "Dropped" in subprocess.run([*SNN, *arguments], check=True, capture_output=True, text=True).stdout
    assert (last_write(log), copies(log)) == ("first", [damaged])


def test_the_tail_of_a_file_is_no_tail_if_another_file_follows(log):
    shutil.copy(log, log.with_name("appendonly.aof.2.incr.aof"))
    with log.with_name("appendonly.aof.manifest").open("a") as manifest:
        manifest.write("file appendonly.aof.2.incr.aof seq 2 type i\n")
    log.write_bytes(log.read_bytes() + bytes(10))
    assert "snn repair" in refusal(log)


def test_a_damaged_snapshot_is_refused_with_a_command_that_works(log):
    (snapshot,) = log.parent.glob("*.base.rdb")
    snapshot.write_bytes(snapshot.read_bytes()[:40])
    subprocess.run(shlex.split(refusal(log).rpartition(": ")[2]), check=True)
    with embedded_server(log.parents[1]) as url, redis.Redis.from_url(url) as client:
        assert client.dbsize() == 0


# Root may write anywhere, so it becomes another user once it has imported all that it needs.
SERVE = """
import os, sys, app.cli, app.cli.launch, app.cli.running, encodings.idna
from app.store import embedded
binary = embedded.server_binary()
embedded.server_binary = lambda: binary
import typer, app.logs
if os.geteuid() == 0:
    os.setuid(65534)
for folder in sys.argv[1:]:
    try:
        app.cli.server.serve(port=int(os.environ["PORT"]), data_dir=folder)
    except typer.Exit as end:
        assert end.exit_code == 1
"""


@pytest.mark.deployed
def test_a_folder_that_cannot_be_written_to_is_told_in_one_line(written):
    modes = {".": 0o555, "..": 0, "serve.lock": 0o444, "valkey.log": 0o444, "appendonlydir": 0o555}
    with tempfile.TemporaryDirectory() as place:
        folders = [shutil.copytree(written, Path(place) / str(n) / "data") for n in range(len(modes))]
        for path in (Path(place), *Path(place).rglob("*")):
            path.chmod(0o777)
        for folder, (name, mode) in zip(folders, modes.items(), strict=True):
            (folder / name).chmod(mode)
        variables = os.environ | {"PORT": str(free_port()), "SNN_LOG_LEVEL": "warning"}
        done = subprocess.run(
            [sys.executable, "-c", SERVE, *folders], env=variables, capture_output=True, text=True
        )
    lines = done.stderr.splitlines()
    assert (done.returncode, len(lines)) == (0, len(folders)), done.stderr
    for line, folder in zip(lines, folders, strict=True):
        assert line.startswith(f"Error: {folder}")
        assert line.endswith("ass another --data-dir.")
