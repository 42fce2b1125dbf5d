def test_an_asset_carries_the_page_s_policy_also_when_it_is_unchanged(api):
    page, first = api.get("/"), api.get("/assets/main.js")
    again = api.get("/assets/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert (first.status_code, again.status_code) == (200, 304)
    for name in ("content-security-policy", "cache-control"):
        assert first.headers[name] == again.headers[name] == page.headers[name]
    assert api.get("/assets/none.js").json()["code"] == "not_found"
