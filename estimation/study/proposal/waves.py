"""Sorts files into waves, and pairs the columns that the waves name differently."""

import re
from collections.abc import Sequence

import numpy as np

from estimation.data.tables.profile import sample_of
from estimation.numerics.arrays import Array
from estimation.study.proposal.columns import ids_among
from estimation.study.proposal.design import stage_names
from estimation.study.proposal.inventory import Found, overlap
from estimation.study.proposal.layout import Kinds, Layout, lay_out
from estimation.study.proposal.purchases import guess_items

SINGLE_ROLES = ("total", "weight", "income", "size", "adults", "children", "deflator", "period")
_YEARS = r"(?<!\d)((?:19|20)\d\d)(?:[-_]((?:19|20)?\d\d))?(?!\d)"


def waves_of(tables: Sequence[Found], kinds: Kinds) -> dict[int | str, Layout]:
    """By the years in the names of the files. Failing that, sets of files that number their
    households anew, by the words that tell them apart; those keys start with a space."""
    for tags in ({found: _year(found) for found in tables}, _sets(tables)):
        names = sorted({tag for tag in tags.values() if tag}, key=str)
        shared = [f for f in tables if not tags.get(f) and ids_among(f.table.columns)]
        waves = {
            name: lay_out([*(f for f in tables if tags.get(f) == name), *shared], kinds)
            for name in (names if names[1:] else [])
        }
        waves = {name: wave for name, wave in waves.items() if _is_own(wave, shared, kinds)}
        if len(waves) > 1 and not _is_a_stack(list(waves.values())):
            return waves
    return {}


def _year(found: Found) -> int | str | None:
    """The one in its name, or else in its folder's. It may span two, as 2010-11."""
    for name in reversed(found.path):
        if len(years := set(re.findall(_YEARS, name))) == 1:
            first, second = years.pop()
            spans = second and int(second) % 100 == (int(first) + 1) % 100
            return f"{first}-{second[-2:]}" if spans else int(first) if len(second) != 4 else None
    return None


def _sets(tables: Sequence[Found]) -> dict[Found, int | str | None]:
    words = {
        found: set(re.findall(r"[^\W_]+", " ".join(found.path).casefold())) for found in tables
    }
    for first in tables:
        ids, alike = ids_among(first.table.columns), [f for f in tables if f.names == first.names]
        if (
            ids
            and alike[1:]
            and not first.table.frame.duplicated(ids).any()
            and guess_items(first.table, ids) is None
        ):
            own = [words[found] - set.intersection(*(words[f] for f in alike)) for found in alike]
            if all(own) and overlap(alike[0].table, alike[1].table, ids) > 0:
                tags = {f" {' '.join(sorted(each))}": each for each in own}
                return {f: next((t for t in tags if tags[t] <= words[f]), None) for f in tables}
    return {}


def _is_own(wave: Layout, shared: list[Found], kinds: Kinds) -> bool:
    """Whether it has purchases or budgets that are not every wave's."""
    if wave.items:
        return not any(found in shared for found, _ in wave.items)
    main = wave.households
    budgets = main and (main.goods or "total" in main.roles or main.parts[0] in kinds)
    return bool(budgets) and main not in shared


def _is_a_stack(waves: list[Layout]) -> bool:
    if any(wave.items or wave.joins for wave in waves):
        return False
    mains = [wave.whole for wave in waves]
    dated = all("period" in main.roles or not _year(main) for main in mains)
    return dated and all(main.names == mains[0].names for main in mains)


def renaming(wave: Found, model: Found) -> dict[str, str]:
    """The names that the wave's columns have in ``model``: by their role, or for goods by their
    place in the list, if each takes a like part of the budget and no other does."""
    ours, theirs = (found.roles | stage_names(found.table) for found in (wave, model))
    roles = [
        role for role in (*SINGLE_ROLES, "strata", "cluster") if ours.get(role) and theirs.get(role)
    ]
    pairs = [(str(ours[role]), str(theirs[role])) for role in roles]
    old = [good for good in wave.goods if not model.table.matches(good)]
    new = [good for good in model.goods if not wave.table.matches(good)]
    if old and len(old) == len(new):
        alike = np.abs(np.log(_parts(wave, old)[:, None] / _parts(model, new))) < np.log(1.4)
        if (alike == np.eye(len(old))).all():
            pairs += zip(old, new, strict=True)
    return {
        own: name
        for own, name in pairs
        if not (wave.table.matches(name) or model.table.matches(own))
    }


def _parts(found: Found, goods: list[str]) -> Array:
    sample = sample_of(found.table)
    sums = {good: np.nansum(sample.numbers(good).values) for good in found.goods}
    return np.array([sums[good] for good in goods]).clip(1e-12) / sum(sums.values())
