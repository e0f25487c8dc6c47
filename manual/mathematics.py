"""MkDocs hooks that turn GitHub's mathematics into MathML, so that the site needs no script for it."""

import html
import re

from latex2mathml.converter import convert

_FENCED = re.compile(r"^```math\n(.*?)\n```$", re.DOTALL | re.MULTILINE)
_MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Write each `math` block as the extension arithmatex expects it."""
    return _FENCED.sub(r"$$\n\1\n$$", markdown)


def on_page_content(page: str, /, **_: object) -> str:
    """Typeset what that extension has marked."""
    return _MARKED.sub(_typeset, page)


def _typeset(marked: re.Match[str]) -> str:
    tag, latex = marked.groups()
    mathml = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
    return f'<{tag} class="mathematics">{mathml}</{tag}>'
