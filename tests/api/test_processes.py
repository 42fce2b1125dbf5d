"""`snn serve` and `snn worker`, as a user starts and stops them."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.harness import SNN, ServeProcess, WorkerProcess, eventually, free_port


@pytest.fixture(autouse=True)
def _inside_another_project(tmp_path, monkeypatch):
    """Every process here, children too, finds somebody else's `app` first on its path."""
    (tmp_path / "app").mkdir()
    (tmp_path / "app/__init__.py").write_text("raise SystemExit('the wrong app was imported')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def events(process):
    return [json.loads(line) for line in process.log.read_text().splitlines() if line.startswith("{")]


def children(server):
    """The embedded server's and the worker's process ids."""
    worker = next(event["worker"] for event in events(server) if event["message"] == "worker ready")
    return [int((server.folder / "data/valkey.pid").read_text()), int(worker.rpartition(":")[2])]


def children_of(server):
    table = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid="], text=True).splitlines()
    return [int(pid) for pid, parent in map(str.split, table) if int(parent) == server.process.pid]


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and not state.strip().startswith("Z")


def refusal(folder, *arguments, **variables):
    ended = subprocess.run(
        [*SNN, *arguments], cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False), ended.stderr
    return ended.stderr


def test_serve_survives_a_kill_and_stops_cleanly(tmp_path):
    folder = tmp_path / ("long" * 30)
    (theirs := folder / "data/tmp").mkdir(parents=True)
    (theirs / "notes.txt").write_text("mine")
    with ServeProcess(folder, "--demo", PROMETHEUS_MULTIPROC_DIR=theirs) as server:
        suggested = re.search(r"curl '(.+)'", server.log.read_text())[1]
        assert server.api.call("GET", suggested)["method"] == "hybrid"
        server.api.write("/v1/matrices/demo", [("new", "one", 3)])
        before, first = server.api.call("GET", suggested), children(server)
        assert os.getpriority(os.PRIO_PROCESS, first[1]) > os.getpriority(os.PRIO_PROCESS, server.process.pid)
        assert "Another `snn serve`" in refusal(
            server.folder, "serve", "--data-dir=data", f"--port={free_port()}"
        )

        server.process.kill()
        server.process.wait()
        server.start()
        eventually(lambda: not any(map(is_running, first)))
        assert server.api.entries("/v1/matrices/demo")["new", "one"] == 3
        assert server.api.call("GET", suggested)["estimate"] == before["estimate"]

        second = children(server)
        with socket.create_connection(("127.0.0.1", server.api.base_url.port), timeout=30) as upload:
            upload.sendall(
                b"PUT /v1/matrices/late HTTP/1.1\r\nHost: localhost\r\nContent-Length: 6\r\n\r\na,x"
            )
            assert server.api.is_ready()
            server.process.terminate()
            eventually(lambda: not server.api.is_ready())
            upload.sendall(b",1\n")
            assert upload.recv(1000).startswith(b"HTTP/1.1 201")
        assert server.process.wait(60) == 0
        assert not any(map(is_running, second))
        assert {event["level"] for event in events(server)} == {"info"}
    assert {file.name: file.read_bytes() for file in theirs.iterdir()} == {"notes.txt": b"mine"}


def test_several_processes_and_a_worker_share_a_redis(tmp_path, lone_url):
    variables = {"SNN_REDIS_URL": lone_url, "SNN_API_KEY": "never-logged", "SNN_LOG_LEVEL": "debug"}
    with (
        ServeProcess(tmp_path, "--workers=2", **variables) as server,
        WorkerProcess(tmp_path, **variables) as worker,
    ):
        api = server.api
        api.headers.update({"x-api-key": "never-logged", "connection": "close", "x-request-id": "mine"})
        path = api.upload([("a", "x", 1)])
        for pid in children_of(server):  # each answers while the other is held still
            os.kill(pid, signal.SIGSTOP)
            try:
                assert {api.call("GET", path)["state"] for _ in range(20)} == {"ready"}
            finally:
                os.kill(pid, signal.SIGCONT)
        mistaken = {"x-api-key": "never-logged!", "authorization": "Basic never-logged"}
        assert api.get(f"{path}?api_key=never-logged", headers=mistaken).status_code == 401
        line = 'snn_http_requests_total{method="GET",route="/v1/matrices/{name}",status="200"} 40.0'
        eventually(lambda: line in api.get("/metrics").text)
        assert "snn_workers 1.0" in api.get("/metrics").text
        if sys.platform == "linux":  # on no disk, which might fill up
            assert "/dev/shm/snn-metrics-" in Path(f"/proc/{pid}/maps").read_text()
        assert (worker.stop(), server.stop()) == (0, 0)
        with pytest.raises(httpx.ConnectError):
            api.get("/health/live")
    assert any(event.get("request_id") == "mine" and event.get("status") == 201 for event in events(server))
    assert "never-logged" not in server.log.read_text() + worker.log.read_text()


def test_a_mistake_at_the_start_is_told_in_one_line(tmp_path):
    assert "SNN_API_KEY" in refusal(tmp_path, "serve", "--host=0.0.0.0")
    assert "SNN_MAX_TARGETS" in refusal(tmp_path, "serve", SNN_MAX_TARGETS="many")
    assert "--redis-url" in refusal(tmp_path, "worker")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal(tmp_path, "serve", f"--port={taken.getsockname()[1]}")


def test_help_imports_nothing_slow(monkeypatch):
    monkeypatch.delenv("PYTHONPATH")
    code = "import sys, app.cli; print(sys.modules.keys() & {'fastapi', 'numpy', 'pydantic', 'redis'})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
