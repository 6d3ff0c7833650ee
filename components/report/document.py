"""A study's results as one HTML file that needs nothing else."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape

import plotly.offline
from plotly.io.json import to_json_plotly

from components.pages import PAGES
from components.services.assets import ASSETS
from components.study.provenance import Provenance
from components.widgets.blocks import Answer, Chart, Listing, Section
from components.widgets.comparison import blocks_with_truth, truth_in_words
from components.widgets.page import Page
from components.widgets.problems import without_keys
from estimation import Result, Study
from estimation.phrases import counted, listed
from estimation.workbench import (
    ANALYSES,
    EXAMPLES,
    installed_version,
    is_warning,
    study_text,
    without_folders,
)

# Charts are as wide as the text of a printed page.
_STYLE = """
body { font: 14px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 680px; margin: 2rem auto; }
main { overflow-wrap: anywhere; }
@media screen and (max-width: 710px) { body { margin: 1rem; } }
@page { margin: 15mm; }
@media print { body { margin: 0 auto; } .appendix { break-before: page; } }
h1 { margin-bottom: 0; }
h2 { margin-top: 2rem; border-bottom: 1px solid #dde2e8; }
h3 { margin: 1.2rem 0 0.3rem; font-size: 1rem; }
h2, h3, .answer { break-after: avoid; }
figure, tr, li, .short { margin: 0; break-inside: avoid; }
ol li { margin-bottom: 0.4rem; }
pre { padding: 1rem; background: #f5f6f8; font-size: 11px; white-space: pre-wrap; }
.table { overflow-x: auto; overflow-wrap: normal; }
.answer { font-size: 1.05rem; font-weight: 600; }
.caption, ul { margin: 0.3rem 0; color: #566070; font-size: 0.8rem; }
table { border-collapse: collapse; font-size: 11px; font-variant-numeric: tabular-nums; }
th, td { padding: 0.1rem 0.45rem; border-bottom: 1px solid #dde2e8; text-align: right; }
.words { text-align: left; }
"""
_DRAW = """
for (const frame of document.querySelectorAll("[data-figure]")) {
  const figure = engel.arranged(JSON.parse(frame.dataset.figure), frame.clientWidth, { most: 860 });
  Plotly.newPlot(frame, figure.data, figure.layout, { displayModeBar: false });
}
"""
_SHORT = 16


@dataclass(frozen=True)
class Chapter:
    """A page's result, with some of its ``sections`` or with all."""

    page: Page
    result: Result
    study: Study
    sections: Collection[str] | None = None

    @property
    def answer(self) -> str:
        return self.page.answer(self.result, self.study)


def pages_of(analyses: Collection[str]) -> list[Page]:
    """Without those that only show another's result in their own way."""
    return [page for page in PAGES.values() if page.analysis in analyses and not page.tab]


def report(study: Study, results: Mapping[str, Result], hashes: Mapping[str, str]) -> str:
    """Of a whole study. ``hashes`` identify the data."""
    chapters = [Chapter(page, results[page.analysis], study) for page in pages_of(results)]
    example = EXAMPLES.get(study.data.example or "")
    name = example.title if example else listed(hashes, most=2) or "Your data"
    return document(
        study, chapters, Provenance(name, "", example.about if example else name), hashes
    )


def document(
    study: Study,
    chapters: Sequence[Chapter],
    about: Provenance,
    hashes: Mapping[str, str],
    problems: Sequence[str] = (),
    *,
    appendix: bool = True,
) -> str:
    """``problems`` say which analyses have no result."""
    answers = (
        f'<li><a href="#{own.page.path}">{own.page.title}</a>: {escape(own.answer)}'
        + f" <em>It has {counted(warnings, 'warning')}.</em>" * bool(warnings)
        for own in chapters
        for warnings in [sum(map(is_warning, own.result.notes))]
    )
    made = f"Made on {datetime.date.today()} by Engel Explorer {installed_version()}."
    lead = ". ".join(
        filter(None, [about.sample, about.source.rstrip(".") * (about.source != about.data), made])
    )
    parts = [
        f'<h1>{escape(about.data)}</h1><p class="caption">{escape(lead)}</p>',
        f"<ol>{''.join(answers)}</ol>{_items(map(without_keys, problems))}",
    ]
    long_tables: list[Listing] = []
    for chapter in chapters:
        parts += _chapter(chapter, long_tables if appendix else None)
    sources = sorted(
        {source for own in chapters for source in ANALYSES[own.page.analysis].citations}
    )
    parts += [
        f"<h2>Sources</h2>{_items(sources)}" * bool(sources),
        f"<h2>The data</h2>{_items(f'{name}: SHA-256 {code}' for name, code in hashes.items())}",
        f"<h2>The study</h2><pre>{escape(study_text(_shareable(study)))}</pre>",
        '<h2 class="appendix">Appendix: long and detailed tables</h2>' * bool(long_tables),
        *(f'<div id="table-{n}">{_html(table)}</div>' for n, table in enumerate(long_tables, 1)),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{escape(about.data)}: an Engel Explorer report</title><style>{_STYLE}</style>"
    )
    scripts = (plotly.offline.get_plotlyjs(), (ASSETS / "arrange.js").read_text("utf-8"), _DRAW)
    body = f"<main>{''.join(parts)}</main>" + "".join(f"<script>{own}</script>" for own in scripts)
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}</body></html>'


def _chapter(chapter: Chapter, appendix: list[Listing] | None) -> list[str]:
    """Long and folded tables are added to the ``appendix``, if there is one."""
    page, result = chapter.page, chapter.result
    warnings = [f"Warning: {note}" for note in result.notes if is_warning(note)]
    parts = [
        f'<h2 id="{page.path}">{page.title}</h2>{_html(Answer(chapter.answer))}',
        _items(map(without_keys, filter(None, [truth_in_words(result), *warnings]))),
    ]
    moved = []
    for block in blocks_with_truth(page, result, chapter.study, chapter.sections):
        if isinstance(block, Listing) and (block.folded or len(block.body) > _SHORT):
            if appendix is not None:
                number = len(appendix) + 1
                appendix.append(replace(block, title=f"A{number}. {page.title}: {block.title}"))
                moved.append(f'<a href="#table-{number}">A{number}. {escape(block.title)}</a>')
        elif not isinstance(block, Section):
            parts.append(_html(block))
    parts.append(f'<p class="caption">In the appendix: {"; ".join(moved)}.</p>' * bool(moved))
    routine = [note for note in result.notes if not is_warning(note)]
    return [*parts, _items(map(without_keys, [*filter(None, [result.errors]), *routine]))]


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


def _html(block: Answer | Chart | Listing) -> str:
    if isinstance(block, Answer):
        return f'<p class="answer">{escape(block.sentence)}</p>'
    title, caption = (
        f"<h3>{escape(block.title)}</h3>",
        f'<p class="caption">{escape(block.caption)}</p>',
    )
    if isinstance(block, Chart):
        figure = escape(to_json_plotly(block.figure))
        return f'<figure>{title}<div data-figure="{figure}"></div>{caption}</figure>'
    head = _row("th", block.head, block.text_columns)
    rows = "".join(_row("td", row, block.text_columns) for row in block.body)
    table = f'<div class="table" tabindex="0"><table><thead>{head}</thead>{rows}</table></div>'
    return f'<div class="{"short" * (len(block.body) <= _SHORT)}">{title}{table}{caption}</div>'


def _row(tag: str, cells: list[str], words: int) -> str:
    classes = [' class="words"' if position < words else "" for position in range(len(cells))]
    pairs = zip(classes, cells, strict=True)
    return f"<tr>{''.join(f'<{tag}{kind}>{escape(cell)}</{tag}>' for kind, cell in pairs)}</tr>"
