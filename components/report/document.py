"""A study's results as one HTML file that needs nothing else."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import plotly.io
import plotly.offline

from components.pages import PAGES
from components.widgets.blocks import Answer, Block, Chart, Section
from components.widgets.comparison import blocks_with_truth, truth_in_words
from components.widgets.problems import without_keys
from estimation import Result, Study
from estimation.workbench import (
    ANALYSES,
    installed_version,
    is_warning,
    study_text,
    without_folders,
)

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 56rem; margin: 2rem auto; }
main { padding: 0 1rem; overflow-wrap: anywhere; }
pre { padding: 1rem; background: #f5f6f8; white-space: pre-wrap; }
.table { max-height: 32rem; overflow: auto; overflow-wrap: normal; }
@media print { .table { max-height: none; } }
h2 { margin-top: 3rem; border-bottom: 1px solid #dde2e8; }
.answer { font-size: 1.2rem; font-weight: 600; }
.caption, ul { color: #566070; font-size: 0.85rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #dde2e8; text-align: right; }
.words { text-align: left; }
"""


def report(
    study: Study,
    results: Mapping[str, Result],
    hashes: Mapping[str, str],
    problems: Sequence[str] = (),
) -> str:
    """``hashes`` identify the data, and ``problems`` say which analyses have no result."""
    pages = [page for page in PAGES.values() if page.analysis in results]
    answers = {page.path: page.answer(results[page.analysis], study) for page in pages}
    contents = (f'<li><a href="#{p.path}">{p.title}</a>: {escape(answers[p.path])}' for p in pages)
    parts = [
        "<h1>Engel Explorer "
        f"report</h1><ol>{''.join(contents)}</ol>{_items(map(without_keys, problems))}"
    ]
    for page in pages:
        result = results[page.analysis]
        parts.append(f'<h2 id="{page.path}">{page.title}</h2>{_html(Answer(answers[page.path]))}')
        warnings = [f"Warning: {note}" for note in result.notes if is_warning(note)]
        parts.append(_items(map(without_keys, filter(None, [truth_in_words(result), *warnings]))))
        blocks = blocks_with_truth(page, result, study)
        for block, after in zip(blocks, [*blocks[1:], None], strict=True):
            if not (isinstance(block, Section) and isinstance(after, Section | None)):
                parts.append(_html(block))
        routine = [note for note in result.notes if not is_warning(note)]
        parts.append(_items(map(without_keys, [*filter(None, [result.errors]), *routine])))
    sources = sorted({source for name in results for source in ANALYSES[name].citations})
    parts += [
        f"<h2>Sources</h2>{_items(sources)}" * bool(sources),
        f"<h2>The data</h2>{_items(f'{name}: SHA-256 {code}' for name, code in hashes.items())}",
        f"<h2>The study</h2><pre>{escape(study_text(_shareable(study)))}</pre>",
        f"<p>Made on {datetime.date.today()} by Engel Explorer {installed_version()}.</p>",
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>Engel Explorer report</title><style>{_STYLE}</style>"
        f"<script>{plotly.offline.get_plotlyjs()}</script>"
    )
    body = f"<main>{''.join(parts)}</main>"
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}</body></html>'


def _shareable(study: Study) -> Study:
    """Without the ids of uploads, which are keys to the data, and without folders."""
    data = without_folders(study.data)
    named = study.model_copy(update={"data": data}) if "data" in study.model_fields_set else study
    return Study.model_validate(
        named.model_dump(by_alias=True, exclude_unset=True, exclude={"view"})
    )


def _items(sentences: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}" for sentence in sentences)
    return f"<ul>{items}</ul>" * bool(items)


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
        body = f'<div class="table" tabindex="0">{body}</div>'
    return f'<h3>{escape(block.title)}</h3>{body}<p class="caption">{escape(block.caption)}</p>'


def _row(tag: str, cells: list[str], words: int) -> str:
    classes = [' class="words"' if position < words else "" for position in range(len(cells))]
    pairs = zip(classes, cells, strict=True)
    return f"<tr>{''.join(f'<{tag}{kind}>{escape(cell)}</{tag}>' for kind, cell in pairs)}</tr>"
