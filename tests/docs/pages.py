"""Reading the Markdown pages."""

import re
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *(f"docs/{page.name}" for page in sorted((ROOT / "docs").glob("*.md")))]


def tokens(page):
    return MarkdownIt("js-default").parse((ROOT / page).read_text())  # CommonMark with tables


def sections(page):
    """Each heading, as GitHub spells it in a link, with the lines from it to the next heading."""
    found, lines = tokens(page), (ROOT / page).read_text().splitlines()
    headings = [title for token, title in pairwise(found) if token.type == "heading_open"]
    spans = pairwise([*(title.map[0] for title in headings), None])
    return {
        re.sub(r"[^\w -]", "", title.content).lower().replace(" ", "-"): "\n".join(lines[start:end])
        for title, (start, end) in zip(headings, spans, strict=True)
    }
