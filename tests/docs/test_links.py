from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.pages import PAGES, ROOT, sections, tokens


def links(page):
    parts = (part for token in tokens(page) for part in token.children or ())
    return [link for part in parts if (link := part.attrGet("href") or part.attrGet("src"))]


def resolves(page, link):
    parts = urlsplit(link)
    target = (ROOT / page).parent / unquote(parts.path) if parts.path else ROOT / page
    return target.exists() and (not parts.fragment or unquote(parts.fragment) in sections(target))


@pytest.mark.parametrize("page", PAGES)
def test_relative_links_resolve(page):
    assert [link for link in links(page) if not (urlsplit(link).scheme or resolves(page, link))] == []


def test_the_readme_links_to_every_page():
    assert set(PAGES) - set(links("README.md")) == {"README.md"}


def test_links_are_found_and_broken_ones_are_told_apart():
    assert "settings.md#limits" in links("docs/api.md")  # in a table
    assert not resolves("docs/api.md", "absent.md")
    assert not resolves("docs/api.md", "settings.md#absent")
