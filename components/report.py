"""A study's results as one HTML file that needs nothing else."""

from collections.abc import Mapping
from html import escape

import plotly.io
import plotly.offline

from components.blocks import Answer, Block, Chart, Section
from components.pages import PAGES
from estimation import Result, Study

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 56rem; margin: 2rem auto; }
h2 { margin-top: 3rem; border-bottom: 1px solid #dde2e8; }
.answer { font-size: 1.2rem; font-weight: 600; }
.caption, li { color: #566070; font-size: 0.85rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #dde2e8; text-align: right; }
.words { text-align: left; }
"""


def report(study: Study, results: Mapping[str, Result]) -> str:
    parts = [f"<script>{plotly.offline.get_plotlyjs()}</script><h1>Engel Explorer report</h1>"]
    for page in PAGES.values():
        if result := results.get(page.analysis):
            parts.append(f"<h2>{page.title}</h2>{_html(Answer(page.answer(result, study)))}")
            parts.append(f"<ul>{''.join(f'<li>{escape(note)}' for note in result.notes)}</ul>")
            blocks = page.blocks(result, study)
            for block, after in zip(blocks, [*blocks[1:], None], strict=True):
                if not (isinstance(block, Section) and isinstance(after, Section | None)):
                    parts.append(_html(block))
    head = f'<meta charset="utf-8"><title>Engel Explorer report</title><style>{_STYLE}</style>'
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{"".join(parts)}</body></html>'


def _html(block: Block) -> str:
    if isinstance(block, Section):
        return f'<p class="answer">{escape(block.title)}</p>'
    if isinstance(block, Answer):
        return f'<p class="answer">{escape(block.sentence)}</p>'
    if isinstance(block, Chart):
        body = plotly.io.to_html(
            block.figure,
            config={"displayModeBar": False},
            include_plotlyjs=False,
            full_html=False,
            validate=False,
        )
    else:
        rows = [_row("td", row, block.text_columns) for row in block.body]
        body = f"<table>{_row('th', block.head, block.text_columns)}{''.join(rows)}</table>"
    return f'<h3>{escape(block.title)}</h3>{body}<p class="caption">{escape(block.caption)}</p>'


def _row(tag: str, cells: list[str], words: int) -> str:
    classes = [' class="words"' if position < words else "" for position in range(len(cells))]
    pairs = zip(classes, cells, strict=True)
    return f"<tr>{''.join(f'<{tag}{kind}>{escape(cell)}</{tag}>' for kind, cell in pairs)}</tr>"
