"""Recognises how a survey was sampled: strata, clusters, replicate weights, repeated households."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.survey.sampling import codes_of
from estimation.data.tables.profile import sample_of
from estimation.data.tables.table import Table
from estimation.errors import EngelError
from estimation.inference.building import survey_design
from estimation.numerics.arrays import Array
from estimation.study.proposal.columns import by_name, ids_among, named

_STRATA = [r"strat(?:a|um|e|o)|estrato|est_?dis|schicht|varstr", r"\w*strat(?:a|um)\w*"]
_CLUSTER = [
    r"psu|upm|cluster|conglomerado|grappe|varpsu",
    r"(?:psu|upm|clust|cluster|ea)_?(?:id|no|num|code|dis)|clust|ea|fsu",
    r"village(?:_?(?:id|no|code))?",
]
_FPC = r"fpc|psus_in_stratum"
_AREA = (
    r"(?:village|community|district|county|municip\w*|commune|province|state|region|entidad"
    r"|departa?ment\w*|city|town)(?:_?(?:id|no|code))?|ubica_geo"
)
_FEWEST_REPLICATES = 4
ENOUGH_VECTORS = 20


def replicate_families(table: Table) -> dict[str, list[str]]:
    """Numbered columns that are named as replicate weights are, by the pattern that they fit."""
    families: dict[str, list[str]] = {}
    for name in table.columns:
        if match := re.fullmatch(
            r"(?i)(.*(?:rep|w[gh]?t|weight|brr|fay|jk\w?|boot|bsw)\D*)\d+", name
        ):
            families.setdefault(match[1], []).append(name)
    return {stem: names for stem, names in families.items() if len(names) >= _FEWEST_REPLICATES}


def guess_design(table: Table, roles: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Keys of ``[data]``, and notes on what was seen but not understood."""
    design = {} if "household" in roles else repeated_ids(table)
    replicates, notes = _replicates(table, roles.get("weight"))
    if replicates:
        return design | {"replicates": replicates}, notes
    design |= _stages(table)
    prices = list(dict.fromkeys(filter(None, roles.get("prices", []))))
    if prices and not design and all(map(table.matches, prices)):
        design |= {"cluster": prices} if shared_vectors(table, prices) >= ENOUGH_VECTORS else {}
    return design, notes


def shared_vectors(table: Table, prices: list[str]) -> int:
    """The number of price vectors if rows share them and none has a gap, else zero."""
    if not all(table.frame[table.find(name)].dtype.kind in "if" for name in prices):
        return 0
    # One number stands for a vector, since a large file has no time for more.
    mixed = sum(np.sqrt(at + 2) * table.column(name).to_numpy() for at, name in enumerate(prices))
    vectors = pd.unique(np.asarray(mixed))
    return len(vectors) * (len(vectors) <= len(table) / 2 and not np.isnan(vectors).any())


def guess_areas(table: Table, cluster: str | None) -> list[str]:
    """Narrowest first. A cluster is one, and may be numbered anew in the wider ones."""
    sizes = {name: table.column(name).nunique() for name in named(table.columns, _AREA)}
    areas = [name for name in sizes if 1 < sizes[name] <= len(table) / 3 and name != cluster]
    return [*filter(None, [cluster]), *sorted(areas, key=lambda name: -sizes[name])][:3]


def repeated_ids(table: Table) -> dict[str, Any]:
    """A dwelling repeats too, but then the household's number within it makes the key whole. So
    does the cluster, where households are numbered within it."""
    counts = {name: table.column(name).nunique() for name in ids_among(table.columns)}
    ids = [name for name, count in counts.items() if count >= max(10, len(table) / 60)]
    within = [name for name in counts if name not in ids and table.is_numeric(name)]
    within = [name for name in within if table.column(name).notna().all()]
    for name in ids:
        key = [name, *within]
        places = [*key, *named(table.columns, "|".join(_CLUSTER))]
        if counts[name] < len(table) and codes_of(table, places).max() + 1 < 0.95 * len(table):
            return {"household": key if within else name}
    return {}


def stage_names(table: Table) -> dict[str, str | None]:
    return {"strata": by_name(table.columns, _STRATA), "cluster": by_name(table.columns, _CLUSTER)}


def buyers_key(purchases: Table) -> list[str]:
    """For an item file alone: its ids, and the places within which they are numbered."""
    key, rows = ids_among(purchases.columns), replace(purchases, frame=purchases.frame[:200_000])
    for name in named(purchases.columns, "|".join([*_CLUSTER, _AREA])) if key else ():
        if codes_of(rows, [name, *key]).max() > 1.2 * codes_of(rows, key).max():
            key = [name, *key]
    return key


def _stages(table: Table) -> dict[str, Any]:
    found = stage_names(table)
    found = {key: name for key, name in found.items() if name and table.column(name).notna().all()}
    codes: dict[str, Any] = {key: codes_of(table, [str(name)]) for key, name in found.items()}
    if "cluster" in codes and "strata" not in codes:
        # Villages are often numbered anew in each region.
        areas = (
            guess_areas(table, found["cluster"]) if named([str(found["cluster"])], _AREA) else []
        )
        if areas[1:] and codes_of(table, areas).max() > codes["cluster"].max():
            return {"cluster": areas}
    fpc = by_name(list(filter(table.is_numeric, named(table.columns, _FPC))), [_FPC])
    if found and fpc and _is_possible(codes | {"fpc": table.numbers(fpc).values}):
        return found | {"fpc": fpc}
    return found if _is_possible(codes) else {}


def _is_possible(columns: dict[str, Any]) -> bool:
    try:
        survey_design(**columns)
    except EngelError:
        return False
    return True


def _replicates(table: Table, weight: str | None) -> tuple[dict[str, Any], list[str]]:
    families = replicate_families(table)
    if not families:
        return {}, []
    if weight and len(families) == 1:
        [(stem, names)], sample = families.items(), sample_of(table)
        full = sample.numbers(weight).values
        values = np.array([sample.numbers(name).values[full > 0] for name in names])
        if method := _method(np.nan_to_num(values) / full[full > 0]):
            alone = sum(name.casefold().startswith(stem.casefold()) for name in table.columns)
            return {"columns": f"{stem}*" if alone == len(names) else names} | method, []
    first = next(iter(families.values()))[0]
    return {}, [
        f'Columns such as "{first}" look like replicate weights, but their values do not tell how '
        "they were made. Name them and their method, from the survey's guide (`replicates`)."
    ]


def _method(factors: Array) -> dict[str, Any]:
    """From the replicate weights over the full one (R, rows). Calibration blurs them a little."""
    count, dropped = len(factors), float((factors == 0).mean())
    if not (factors.size and 0.8 < factors.mean() < 1.25):
        return {}
    spread = float(np.sqrt(np.mean((factors - 1) ** 2)))
    if 0.45 < dropped < 0.55 and (np.abs(factors - 1) < 0.15).mean() < 0.05:
        return {"method": "brr"}
    if 0.25 < dropped < 0.55 and 0.85 < spread < 1.2:
        return {"method": "bootstrap"}
    if ((factors == 0).sum(axis=0) == 1).mean() > 0.97 and spread**2 * (count - 1) < 1.1:
        return {"method": "jk1"}
    if not dropped and 0.25 < spread < 0.95 and abs(spread - round(spread, 1)) < 0.04:
        return {"method": "fay", "rho": round(1 - spread, 1)}
    return {}
