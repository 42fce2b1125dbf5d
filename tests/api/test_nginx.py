"""The service behind the documented nginx configuration."""

import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from app.service.matrices import maintenance
from snn_client import Client
from tests.harness import Process, free_port, new_name

pytestmark = pytest.mark.deployed
FILE = (
    b"user,item,rating,note\na,x,1,\na,y,2,\n" + b"b,x,3,%b\n" % (b"n" * 1000) * 2000
)  # past nginx's default


class Nginx(Process):
    def __init__(self, folder, upstream, changes):
        self.port, binary = free_port(), shutil.which("nginx") or "/usr/sbin/nginx"
        super().__init__(folder, [binary, "-p", folder, "-c", "main.conf", "-e", "stderr"])
        site = (Path(__file__).parents[2] / "docs/nginx.conf").read_text()
        places = {":8000": f":{upstream}", " 443": f" 127.0.0.1:{self.port}", "/etc/ssl": str(folder)}
        for old, new in (places | changes).items():
            assert old in site
            site = site.replace(old, new)
        spools = "".join(
            f"{kind}_temp_path tmp;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "main.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log access.log; {spools}\n{site} }}"
        )
        subject = "-subj /CN=snn -addext subjectAltName=IP:127.0.0.1"
        certify = f"openssl req -x509 -newkey rsa:2048 -nodes -keyout snn.key -out snn.crt {subject}"
        subprocess.run(certify.split(), cwd=folder, check=True, capture_output=True)
        self.url = f"https://127.0.0.1:{self.port}"
        self.options = {"verify": ssl.create_default_context(cafile=folder / "snn.crt"), "trust_env": False}

    def is_ready(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


@pytest.fixture
def upstream(new_api):
    return new_api(root_path="/snn", api_key="key").base_url.port


def test_pages_links_and_large_files_pass(tmp_path, upstream):
    with Nginx(tmp_path, upstream, {}) as nginx, httpx.Client(base_url=nginx.url, **nginx.options) as http:
        for page in ("/snn", "/snn/docs"):
            reply = http.get(page, follow_redirects=True)
            links = re.findall(r"""["']([^"' ]+\.(?:js|css|json))["']""", reply.text)
            assert {http.get(reply.url.join(link)).status_code for link in links} == {200}
        path = f"/snn/v1/matrices/{new_name()}"
        assert http.put(path, content=FILE).status_code == 401
        http.headers["X-API-Key"] = "key"
        assert http.get(http.put(path, content=FILE).headers["location"]).json()["state"] == "ready"
        assert http.put(path, content=FILE, headers={"If-None-Match": "*"}).status_code == 412


def test_the_client_sends_a_file_once_though_its_fit_outlasts_the_proxy_s_patience(
    tmp_path, upstream, monkeypatch
):
    run = maintenance.Maintenance.run
    monkeypatch.setattr(maintenance.Maintenance, "run", lambda *given: time.sleep(4) or run(*given))
    with (
        Nginx(tmp_path, upstream, {"proxy_read_timeout 15m": "proxy_read_timeout 3s"}) as nginx,
        Client(f"{nginx.url}/snn", api_key="key", **nginx.options) as client,
    ):
        assert client.upload(new_name(), b"user,item,rating\na,x,1\n")["state"] == "ready"
    assert (tmp_path / "access.log").read_text().count("PUT ") == 1
