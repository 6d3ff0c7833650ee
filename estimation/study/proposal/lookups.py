"""Recognises a table that gives each item's good."""

from collections.abc import Sequence

from estimation.data.assembly.keys import Coded, repeated_row
from estimation.data.tables.profile import sample_of
from estimation.data.tables.table import Table
from estimation.study.proposal.columns import ids_among, named
from estimation.study.proposal.layout import Use

_MOST_GOODS = 100
_GOOD = r".*(?:group|grup|categor|division|class|good|coicop|rubro|kind).*"
_NO_GOOD = r".*(?:unit|unidad|measure|recall|days|period|flag|module).*"


def guess_lookup(table: Table, items: Sequence[Use], *, certain: bool) -> dict[str, str] | None:
    """``item`` and ``good``, if the table has most of the first module's codes. Of several
    groupings, the broadest."""
    known = [(found.tables[0], roles["item"]) for found, roles in items if "item" in roles]
    if not known or (ids_among(table.columns) not in ([], ["id"]) and not certain):
        return None
    codes = Coded.of(sample_of(known[0][0]), known[0][1])
    unique = [name for name in table.columns if repeated_row(table, [name]) is None]
    met = {name: (codes.among(Coded.of(table, name).labels) >= 0).mean() for name in unique}
    item = max(met, key=lambda name: met[name], default=table.columns[0])
    counts = {name: table.column(name).nunique() for name in table.columns if name != item}
    few = [name for name, count in counts.items() if 1 < count <= min(_MOST_GOODS, len(table) - 1)]
    few = [name for name in few if not named([name], _NO_GOOD)]
    few = named(few, _GOOD) or (few if len(few) == 1 or certain else [])
    good = min(few, key=lambda name: (table.is_numeric(name), counts[name]), default=None)
    if certain or (good and met.get(item, 0) >= 0.5):
        return {"item": item, "good": good or table.columns[-1]}
    return None
