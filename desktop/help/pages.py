"""The manual's pages, read from the Markdown under docs/. No Qt here."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token

from qualification.shipped import SHIPPED

DOCS, FRONT_PAGE = SHIPPED / "docs", SHIPPED / "README.md"
_MARKDOWN = MarkdownIt("commonmark").enable("table")
_CONTENTS = "manual"  # The front page's section that lists the others.


class ManualLink(NamedTuple):
    title: str
    page: Path
    anchor: str = ""


class Passage(NamedTuple):
    """A heading, and all up to the next."""

    title: str
    anchor: str
    tokens: list[Token]


def as_html(page: Path) -> str:
    """The page as HTML. Each heading has the anchor that GitHub would give it, so that one link serves both."""
    html = []
    for _, anchor, (opening, *rest) in passages(page):
        named = Token("html_inline", "", 0, content=f'<a name="{anchor}"></a>')
        html.append(_MARKDOWN.renderer.render([opening, named, *rest], _MARKDOWN.options, {}))
    return "".join(html).replace("\n</code></pre>", "</code></pre>")  # Qt would draw that as a blank line.


@cache
def passages(page: Path) -> list[Passage]:
    tokens, found = _MARKDOWN.parse(page.read_text(encoding="utf-8")), list[Passage]()
    for position, token in enumerate(tokens):
        if token.type == "heading_open" or not found:
            title = _words(tokens[position + 1]) if token.type == "heading_open" else page.stem
            anchor = stem = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            for repeat in range(1, len(found) + 1):
                anchor = f"{stem}-{repeat}" if any(each.anchor == anchor for each in found) else anchor
            found.append(Passage(title, anchor, []))
        found[-1].tokens.append(token)
    return found


def contents() -> dict[str, list[ManualLink]]:
    """The pages by topic, from the front page's table: a topic in its first column, and links in its second."""
    topics: dict[str, list[ManualLink]] = {}
    table = next(passage for passage in passages(FRONT_PAGE) if passage.anchor == _CONTENTS).tokens
    cells = [table[position + 1] for position, token in enumerate(table) if token.type == "td_open"]
    for topic, links in zip(cells[::2], cells[1::2], strict=True):
        pages = dict.fromkeys(SHIPPED / target.partition("#")[0] for target in targets(links))
        topics[_words(topic)] = [ManualLink(passages(page)[0].title, page) for page in pages if page.is_file()]
    return topics


def search(words: str) -> list[ManualLink]:
    """The passages that have every word, beginning with those whose headings have the most of them."""
    wanted, found = words.casefold().split(), []
    for page in sorted(DOCS.rglob("*.md")):
        for title, anchor, tokens in passages(page):
            heading = title if title == passages(page)[0].title else f"{title} – {passages(page)[0].title}"
            text = " ".join([heading, *(token.content for token in tokens)]).casefold()
            if all(word in text for word in wanted):
                rank = sum(word in title.casefold() for word in wanted), sum(map(text.count, wanted))
                found.append((rank, ManualLink(heading, page, anchor)))
    return [place for _, place in sorted(found, key=lambda each: each[0], reverse=True)]


def targets(token: Token) -> Iterator[str]:
    """Where the token's links and images lead."""
    for child in token.children or ():
        if target := child.attrs.get("href") or child.attrs.get("src"):
            yield str(target)


def _words(token: Token) -> str:
    return "".join(child.content for child in token.children or ())
