"""The load generator, and a bare FastAPI route to compare with."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import httpx

from benchmarks.speed.measuring import Request
from tests.harness import Process, free_port

SCRIPT = Path(__file__).with_name("requests.lua")
BARE = """
import sys, fastapi, uvicorn
app = fastapi.FastAPI()
@app.get("/")
async def empty():
    return fastapi.Response(b"{}")
uvicorn.run(app, port=int(sys.argv[1]), log_level="warning")
"""


class Load(NamedTuple):
    rate: float
    """Requests a second."""
    p50: float
    p99: float


def wrk(url: str, requests: Iterable[Request], connections: int, seconds: int) -> Load:
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(f"{how} {path} {json.dumps(body) if body else ''}\n" for how, path, body in requests)
        file.flush()
        flags = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", f"{seconds}s", "-s", str(SCRIPT)]
        output = subprocess.check_output(["wrk", *flags, url, "--", file.name], text=True)
    rate, failures, p50, p99 = map(float, output.splitlines()[-1].split())
    if failures:
        raise RuntimeError(f"{failures:.0f} requests failed:\n{output}")
    return Load(rate, p50 / 1e6, p99 / 1e6)


class BareProcess(Process):
    def __init__(self, folder: Path) -> None:
        port = free_port()
        super().__init__(folder, [sys.executable, "-c", BARE, port])
        self.url = f"http://127.0.0.1:{port}"

    def is_ready(self) -> bool:
        try:
            return httpx.get(self.url, trust_env=False).is_success
        except httpx.TransportError:
            return False
