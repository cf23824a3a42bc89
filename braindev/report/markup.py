"""HTML from text, tables and figures. Whatever goes in as text is escaped here, and only here."""

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape

import pandas as pd
from matplotlib.figure import Figure

from braindev.figures import style
from braindev.text.output import columns_of, csv_blocks, plain, readable, rows_of

_MOST_ROWS = 400
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1, p { overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem; }
nav a { margin-right: 1rem; color: #0072B2; }
.table { overflow: auto; max-height: 32rem; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.6rem; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: #fff; border-bottom: 1px solid #888; }
.text { text-align: left; }
tr:nth-child(even) { background: #f4f4f4; }
.verdict { font-size: 1.3rem; line-height: 1.35; }
.doubts { background: #fff8e6; border-left: 4px solid #E69F00; padding: 0.1rem 0.8rem 0.1rem 0;
          font-size: 13px; }
figure { margin: 1.5rem 0; }
img { max-width: 100%; }
li { margin: 0.35rem 0; overflow-wrap: anywhere; }
summary { cursor: pointer; color: #0072B2; margin: 0.3rem 0; }
figcaption { color: #555; }
pre { background: #f4f4f4; padding: 0.8rem; overflow: auto; }
@media print { .table { max-height: none; } figure { break-inside: avoid; } }
"""


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def listed(items: Iterable[str | tuple[str, str]]) -> str:
    """Return a bulleted list. If an item is a pair of texts, the first is in bold."""
    texts = (
        escape(item) if isinstance(item, str) else f"{element('b', item[0])} {escape(item[1])}"
        for item in items
    )
    return f"<ul>{''.join(f'<li>{text}</li>' for text in texts)}</ul>"


def has_point(html: str, text: str) -> bool:
    """Return whether a list in some HTML has this text as a point, in upper or lower case."""
    return f"<li>{escape(text)}</li>".casefold() in html.casefold()


def verdict(sentence: str, doubts: Sequence[str]) -> str:
    """Return a sentence in large type, and any doubts about it in a box."""
    box = f'<div class="doubts">{listed(doubts)}</div>' if doubts else ""
    return f'<p class="verdict">{escape(sentence)}</p>{box}'


def folded(summary: str, content: str) -> str:
    """Return HTML `content` hidden until the text `summary` is clicked."""
    return f"<details>{element('summary', summary)}{content}</details>"


def download(name: str, frame: pd.DataFrame) -> str:
    """Return a link that holds the whole frame as a CSV file of this name."""
    data = b"".join(csv_blocks([frame]))
    link = f'href="data:text/csv;base64,{base64.b64encode(data).decode()}"'
    return f'<p><a download="{escape(name)}" {link}>{escape(name)}</a> ({len(frame):,} rows)</p>'


def table(frame: pd.DataFrame) -> str:
    """Return a table of the frame's first rows, without the columns that are empty throughout."""
    shown = frame.dropna(axis=1, how="all")[:_MOST_ROWS]
    aligned = [
        "" if pd.api.types.is_numeric_dtype(kind) else ' class="text"' for kind in shown.dtypes
    ]

    def row(tag: str, cells: Iterable[object]) -> str:
        pairs = zip(aligned, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{a}>{escape(readable(c))}</{tag}>' for a, c in pairs)}</tr>"

    rows = [
        row("th", columns_of([shown])),
        *(row("td", cells) for cells in rows_of([shown], plain)),
    ]
    note = ""
    if len(frame) > _MOST_ROWS:
        note = element("p", f"The first {_MOST_ROWS} of {len(frame):,} rows.")
    return f'<div class="table"><table>{"".join(rows)}</table></div>{note}'


def picture(draw: Callable[[], Figure], caption: str) -> str:
    """Draw a figure, and return it as an embedded PNG image with its caption."""
    figure = draw()
    source = "data:image/png;base64," + base64.b64encode(style.render(figure, "png", 170)).decode()
    image = (
        f'<img alt="{escape(caption)}" width="{figure.get_figwidth() * 120:.0f}" src="{source}">'
    )
    return f"<figure>{image}{element('figcaption', caption)}</figure>"


def page(title: str, sections: dict[str, list[str]]) -> str:
    """Return the whole page, with a link to each section.

    The sections' contents are not escaped, so they must come from the functions above.
    """
    links = [f'<a href="#part-{k}">{escape(name)}</a>' for k, name in enumerate(sections)]
    parts = [
        f'<section id="part-{k}">{element("h2", name)}{"".join(content)}</section>'
        for k, (name, content) in enumerate(sections.items())
    ]
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"{element('title', title)}<style>{_STYLE}</style></head><body>",
            f"{element('h1', title)}<nav>{' '.join(links)}</nav>",
            *parts,
            "</body></html>\n",
        ]
    )
