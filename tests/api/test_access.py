import pytest

from tests.api.checks import problem

KEYS = {"api_key": "w" * 32, "read_api_key": "r" * 32}
READS_BY_POST = {"predict_many", "estimate_effects", "estimate_functional", "recommend", "show_feed"}


def test_every_route_asks_for_the_key_it_should(new_api):
    api = new_api(**KEYS)
    for template, operations in api.call("GET", "/openapi.json")["paths"].items():
        for method, operation in operations.items():
            path = template.format(name="none", id="none")
            nobody, stranger, reader, writer = (
                api.request(method, path, headers=headers).status_code
                for headers in (
                    {},
                    {"authorization": "Bearer é".encode()},
                    {"x-api-key": KEYS["read_api_key"]},
                    {"authorization": f"bearer {KEYS['api_key']}"},
                )
            )
            assert {nobody, stranger} == ({200} if path.startswith("/health/") else {401}), path
            assert (reader == 403) == (method != "get" and operation["operationId"] not in READS_BY_POST), (
                path
            )
            assert writer not in (401, 403), path
    assert api.get("/docs").is_success


def test_with_only_a_read_key_nobody_writes(new_api):
    api = new_api(read_api_key="r")
    problem(api.delete("/v1/matrices/none"), 401, "unauthorized")
    problem(api.delete("/v1/matrices/none", headers={"x-api-key": "r"}), 403, "forbidden")


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("[::1]:8000", 200),
        ("127.0.0.1", 200),
        ("site.example", 400),
        ("localhost.example", 400),
    ],
)
def test_without_a_key_the_host_is_checked(api, host, status):
    assert api.get("/v1/matrices", headers={"host": host}).status_code == status


def test_hosts_and_origins_can_be_allowed(api, new_api):
    headers = {"origin": "https://site.example"}
    assert "access-control-allow-origin" not in api.get("/v1/matrices", headers=headers).headers
    opened = new_api(allowed_hosts="other.example, Snn.example", cors_origins="https://site.example")
    reply = opened.get("/v1/matrices", headers=headers | {"host": "snn.example:80"})
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, headers["origin"])


def test_the_password_of_redis_is_neither_shown_nor_logged(new_api, redis_url, caplog):
    api = new_api(redis_url=redis_url.replace("unix://", "unix://nobody:never-logged@"))
    detail = problem(api.get("/v1/matrices"), 503, "store_unavailable")
    logged = str([vars(record) for record in caplog.records])
    assert "AuthenticationError" in logged
    assert "never-logged" not in detail + logged


def test_a_request_id_is_kept_only_if_it_is_plain(api):
    assert api.get("/health/live", headers={"x-request-id": "abc-1"}).headers["x-request-id"] == "abc-1"
    assert "<" not in api.get("/health/live", headers={"x-request-id": "<b>"}).headers["x-request-id"]
