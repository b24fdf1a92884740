"""Sentences with Markdown's bold, italic and code, in which a user's names stay as they are."""

import re
from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

DECIMAL = re.compile(r"-?\d+(\.\d+(e[+-]\d+)?|e[+-]\d+)")

_MARKS = re.compile(r"[*`_$~\\]")


def at_risk(names: Iterable[object]) -> list[str]:
    """Those of `names` that could be taken for Markdown or for a number."""
    texts = {name for name in names if isinstance(name, str) and re.search(r"[^\W_]", name)}
    return sorted(text for text in texts if _MARKS.search(text) or DECIMAL.fullmatch(text))


def as_markdown(text: str, names: Sequence[str]) -> str:
    """`text` for a notebook. HTML, links and `names` stay text."""
    return re.sub(r"<(?=\S)", "&lt;", _protected(text, names)).replace("](", "]&#40;")


def as_html(text: str, names: Sequence[str]) -> Markup:
    """`text` for the report. All but its bold, italic and code stays text."""
    html = _protected(str(escape(text)), [str(escape(name)) for name in names])
    for marker, tag in ((r"`", "code"), (r"\*\*", "strong"), (r"\*", "em")):
        html = re.sub(rf"{marker}(\S(?:[^\n]*?\S)??){marker}", rf"<{tag}>\1</{tag}>", html)
    return Markup(html.replace("&#42;", "*").replace("&#96;", "`").replace("&#95;", "_"))


def _protected(text: str, names: Sequence[str]) -> str:
    """`text` with entities for the marks in `names`, and for any star inside a word."""
    for name in sorted(names, key=len, reverse=True):
        text = text.replace(name, _MARKS.sub(lambda mark: f"&#{ord(mark[0])};", name))
    return re.sub(r"(?<=[^\W_])\*+(?=[^\W_])", lambda stars: "&#42;" * len(stars[0]), text)
