from contextlib import ExitStack

import httpx
import numpy as np
import pytest

from app.settings import Settings
from app.store.embedded import embedded_server
from snn_client import Client
from snn_core import simulate
from tests.harness import api_thread, new_name, worker_thread


@pytest.fixture(scope="package", autouse=True)
def _no_proxy():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="package")
def redis_url(tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("redis")) as url, worker_thread(Settings(redis_url=url)):
        yield url


@pytest.fixture(scope="package")
def api(redis_url):
    """Plain HTTP, to check the client against."""
    with api_thread(Settings(redis_url=redis_url, job_chunk_cells=200)) as plain:
        yield plain


@pytest.fixture(scope="package")
def url(api):
    return str(api.base_url)


@pytest.fixture(scope="package")
def client(url):
    with Client(url) as client:
        yield client


@pytest.fixture
def new_url(redis_url):
    """Starts another replica, with these settings."""
    with ExitStack() as stack:
        yield lambda **changes: str(
            stack.enter_context(api_thread(Settings(redis_url=redis_url, **changes))).base_url
        )


@pytest.fixture(scope="package")
def idle(tmp_path_factory, observed):
    """The URL of a service with no worker, where the jobs of the matrix `idle` stay queued."""
    with (
        embedded_server(tmp_path_factory.mktemp("idle")) as redis,
        api_thread(Settings(redis_url=redis)) as plain,
        Client(str(plain.base_url)) as client,
    ):
        client.upload("idle", observed)
        yield str(plain.base_url)


@pytest.fixture(scope="package")
def observed():
    """Its first row and column are full, so that ids are numbered as the array is."""
    design = simulate.genres(np.random.default_rng(0), "conventional", 0.1)
    observed = design.observed[:30, :25].copy()
    observed[0], observed[:, 0] = design.truth[0, :25], design.truth[:30, 0]
    return observed


@pytest.fixture(scope="package")
def missing(observed):
    return np.argwhere(np.isnan(observed))


@pytest.fixture(scope="package")
def ratings(client, observed):
    """The name of a matrix that no test changes."""
    return client.upload(new_name(), observed)["name"]


class Meddler(httpx.HTTPTransport):
    """A way to the real service, on which each of `faults` takes over one request. None lets one pass."""

    def __init__(self, faults):
        super().__init__(verify=False)  # plain HTTP; loading the certificates is slow
        self.faults, self.requests = list(faults), []

    def handle_request(self, request):
        self.requests.append(request)
        fault, forward = self.faults.pop(0) if self.faults else None, super().handle_request
        return fault(lambda: forward(request)) if fault else forward(request)


@pytest.fixture
def meddled(url):
    """Gives a client whose requests meet these faults, and the list of its requests."""
    with ExitStack() as stack:

        def make(*faults, url=url, **options):
            way = Meddler(faults)
            return stack.enter_context(Client(url, transport=way, **options)), way.requests

        yield make
