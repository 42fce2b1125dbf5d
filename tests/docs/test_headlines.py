"""The README's headline figures are those of the pages that they link to."""

import re

import pytest

from tests.docs.pages import ROOT, sections

LINK = re.compile(r"\]\(([^)#]+)#?([^)]*)\)")
FIGURE = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:%| (?:[µm]?s|[MG]B|million)\b)?")


def claims():
    """The rows of the table, and the paragraphs around it."""
    parts = re.split(r"\n\n|\n(?=\|)", sections("README.md")["headline-figures"])
    return [part for part in parts if figures(part)]


def figures(text):
    """Numbers as they are written, with their units."""
    return set(FIGURE.findall(" ".join(LINK.sub("]", text).split())))


def unsupported(claim):
    """Its figures that stand in no section that it links to. A link to no section means the whole page."""
    linked = (
        sections(page)[name] if name else (ROOT / page).read_text() for page, name in LINK.findall(claim)
    )
    return figures(claim).difference(*map(figures, linked))


@pytest.mark.parametrize("claim", claims(), ids=lambda claim: claim[:40])
def test_a_headline_figure_stands_where_it_links_to(claim):
    assert unsupported(claim) == set()


@pytest.mark.parametrize("peer", ["myFM", "EASE", "synthetic difference-in-differences"])
def test_the_strongest_peers_are_in_the_headlines(peer):
    assert any(peer in claim for claim in claims())


def test_a_figure_must_match_in_digits_unit_and_section():
    assert figures("1.24 ms, 89.6% of 1,000 and 0.81.") == {"1.24 ms", "89.6%", "1,000", "0.81"}
    assert unsupported("[Rows](docs/settings.md#limits): 5,000,000") == set()
    assert unsupported("[Rows](docs/settings.md#limits): 5,000 or 5,000,000 s") == {"5,000", "5,000,000 s"}
    assert unsupported("[Rows](docs/settings.md#access): 5,000,000") == {"5,000,000"}
    assert unsupported("Rows, with no link: 5,000,000") == {"5,000,000"}
