"""A short table for a notebook, in which users' text stays text."""

from html import escape

_MAX_NAME = 40  # characters
# A notebook would otherwise take what stands between two dollar signs for a formula.
_NOT_MATHS = "tex2jax_ignore mathjax_ignore"
_LEFT = 'style="text-align: left"'


def html_table(lines: list[tuple[str, str]]) -> str:
    """Each line has a title and a value."""
    rows = [
        f"<tr><th {_LEFT}>{_inert(title)}</th><td {_LEFT}>{_inert(value)}</td></tr>"
        for title, value in lines
    ]
    return "\n".join([f'<table class="{_NOT_MATHS}">', *rows, "</table>"])


def shortened(label: object) -> str:
    text = str(label)
    return text if len(text) <= _MAX_NAME else text[: _MAX_NAME - 3] + "..."


def _inert(text: str) -> str:
    """Control characters, and those that change the direction of text, are shown as escapes."""
    printable = [
        each if each.isprintable() or each.isspace() else ascii(each)[1:-1] for each in text
    ]
    return escape("".join(printable))
