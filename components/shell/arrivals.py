"""How the study follows an upload, and the user's word on what a file is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from components.services.uploads import Upload
from components.study import address
from components.study.state import State, as_list
from estimation import AmbiguityError, EngelError, Study
from estimation.workbench import bare, propose, with_prices

_FILES = ("file", "member", "waves", "items", "joins", "goods_file", "price_file")
_SORTING = ("goods", "exclude", "days", "labels")
_OF_ITEMS = ("goods", "exclude", "days", "shares", "spending", "total", "prices", "logs", "merge")
_OF_PRICES = ("prices", "deflator", "region", "logs")


def after_upload(
    state: State, *uploads: Upload, adding: bool = False
) -> tuple[address.Tables, bool]:
    """The study of new files, and whether it keeps the settings that were there.

    It does if it was waiting for them, or if the same settings fit them. With ``adding``, or if
    they bring the purchases or the households that it lacks, they join the study's files.
    """
    ids: dict[str, str] = {}
    for upload in uploads:
        ids[upload.name if upload.name not in ids else f"{len(ids) + 1}/{upload.name}"] = upload.id
    own = not state.example and _is_sound(state)
    if own and not adding and (kept := _in_place(state, ids)):
        return kept.tables, True
    if own and adding:
        return _proposed_again(state, ids).tables, False
    fresh = _proposed(state, ids)
    if own and state.profile and (_lone_items(state) or _lone_items(fresh)):
        with suppress(EngelError):
            both = _proposed_again(state, ids)
            met = both.get("data.file") and all(use.kind != "unused" for use in both.uses)
            fresh = both if met and len(both.uses) == len(state.uses) + len(fresh.uses) else fresh
    shown = {"view.pin": state.get("view.pin"), "view.stage": _first_step(fresh)}
    return fresh.changed(shown).tables, False


def _first_step(state: State) -> str | None:
    """One table whose goods were found goes straight to the check."""
    if state.get("view.uploads") and state.uses:
        return "files"
    data = state.tables["data"]
    known = data.get("spending") or (data.get("shares") and data.get("total"))
    return None if known or state.profile is None else "roles"


def _is_sound(state: State) -> bool:
    with suppress(EngelError):
        return bool(state.source)
    return False


def _lone_items(state: State) -> bool:
    return state.has_items and not (state.get("data.file") or state.get("data.waves"))


def _in_place(state: State, ids: dict[str, str]) -> State | None:
    """The same study on these files, if it was waiting for them or fits them."""
    data, files = state.source.data, state.workspace.all_files(state.source)
    lost = files.lost(*data.sources())
    if not data.is_assembled and len(ids) == 1 and not state.get("view.uploads"):
        [(name, new)] = ids.items()
        waiting = state.workspace.uploads.find(state.get("view.upload")) is None
        kept = state.changed({"data.file": name, "view.upload": new})
        if not waiting:  # These would override the new file's own header.
            kept = kept.changed({"data.names": None, "data.widths": None})
        return kept if kept.summary or (waiting and kept.profile) else None
    placed: dict[str, str] = {}
    for name, new in ids.items():
        wanted = (own for own in lost if bare(own).casefold() == bare(name).casefold())
        alone = lost[0] if len(lost) == len(ids) == 1 and "*" not in lost[0] else name
        placed[next((own for own in wanted if own not in placed), alone)] = new
    kept = _holding(state, files.ids | placed)
    used = kept.workspace.all_files(kept.source).named_by(*data.sources())
    fit = set(placed) & set(used) if lost else set(placed) <= set(used) and kept.summary
    return kept if fit else None


def _holding(state: State, ids: dict[str, str]) -> State:
    """One table alone has the key that it always had."""
    lone = len(ids) == 1 and not state.source.data.is_assembled and state.get("data.file") in ids
    view = {"view.upload": next(iter(ids.values()))} if lone else {"view.uploads": ids}
    return state.changed({f"view.{key}": None for key in address.UPLOADS} | view)


def _proposed(
    state: State,
    ids: dict[str, str],
    kinds: Mapping[Any, Any] | None = None,
    readings: Mapping[Any, Any] | None = None,
) -> State:
    files = replace(state.workspace.files(Study()), ids=ids)
    proposal = propose(list(ids), files, kinds, readings)
    several = len(ids) > 1 or "items" in proposal.data or "member" in proposal.data
    notes = {"view.notes": proposal.notes[:8] if several and proposal.notes else None}
    return _holding(State(state.workspace, proposal.tables).changed(notes), ids)


def _proposed_again(
    state: State, ids: dict[str, str], kinds: Mapping[Any, Any] | None = None, *, anew: bool = False
) -> State:
    """Files keep their uses, but for ``kinds``. While the households are the same, so do the
    user's other settings, unless the roles are to be guessed ``anew``. Items stay sorted."""
    files = state.workspace.all_files(state.source)
    held = {name: own for name, own in files.ids.items() if files.find(name)}
    uses = [use for use in state.uses if use.part[0] not in ids]
    readings = {use.part: use.reading for use in uses if use.reading}
    kinds = {use.part: use.kind for use in uses} | dict(kinds or {})
    new = _proposed(state, held | ids, kinds, readings)
    old = state.tables["data"]
    data = _with_own_keys(new.tables["data"], old)
    if anew or _households(old) != _households(data):
        sorting = _SORTING if state.has_items and new.has_items else ()
        data |= {key: old[key] for key in sorting if key in old}
        shown = {f"view.{key}": state.get(f"view.{key}") for key in ("stage", "pin")}
        return State(state.workspace, new.tables | {"data": data}).changed(shown)
    stale = {*_FILES, *(_OF_ITEMS * (state.has_items != new.has_items))}
    stale |= set(_OF_PRICES * (_named(old.get("price_file")) != _named(data.get("price_file"))))
    stale |= {"goods"} if bool(old.get("goods_file")) != bool(data.get("goods_file")) else set()
    kept = {key: value for key, value in old.items() if key not in stale and value != []}
    chosen = ("shares", "spending") if {"shares", "spending"} & set(kept) else ()
    gone = (
        set(state.profile.columns) - set(new.profile.columns)
        if state.profile and new.profile
        else set()
    )
    kept = {key: value for key, value in kept.items() if not gone & set(as_list(value))}
    data = {k: v for k, v in data.items() if k not in chosen} | kept
    view = {
        key: v
        for key, v in state.tables.get("view", {}).items()
        if key not in (*address.UPLOADS, "notes")
    }
    return State(state.workspace, state.tables | {"data": data, "view": view | new.tables["view"]})


def _named(source: Any) -> tuple[list[str], list[str]]:
    source = source if isinstance(source, dict) else {"file": source}
    return as_list(source.get("file")), as_list(source.get("member"))


def _households(data: dict[str, Any]) -> list[Any]:
    return [_named(owner) for owner in data.get("waves") or [data]]


def _with_own_keys(new: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    """A file that has kept its use keeps the keys that the user gave it."""
    merged, waves = dict(new), old.get("waves", ())
    for key in {"waves", "items", "joins"} & set(new):
        merged[key] = []
        for own in new[key]:
            before = (each for owner in (old, *waves) for each in owner.get(key, ()))
            earlier: dict[str, Any] = next((e for e in before if _named(e) == _named(own)), {})
            plain = {name: value for name, value in earlier.items() if name not in _FILES}
            merged[key].append(_with_own_keys(own, old) | plain)
    for key in {"price_file", "goods_file"} & set(new):
        if isinstance(old.get(key), dict) and _named(old[key]) == _named(new[key]):
            merged[key] = new[key] | old[key]
    return merged


def after_taking(state: State, choice: Sequence[Any]) -> address.Tables:
    """``choice`` has a file, its member, and what that table is."""
    file, member, kind = choice
    return _proposed_again(state, {}, {(file, member): kind}).tables


def after_rereading(state: State) -> address.Tables:
    """Guess the roles again once a file can be read, unless those that are there fit it."""
    if state.example or not _is_sound(state):
        return state.tables
    if state.has_items:
        open_ = any(not (each.item and each.value) for each in state.source.data.item_files)
        return _proposed_again(state, {}).tables if open_ else state.tables
    if state.profile is None:
        return state.tables
    goods = as_list(state.get("data.shares")) or as_list(state.get("data.spending"))
    if not any(state.workspace.table(state.source).matches(good) for good in goods):
        return _proposed_again(state, {}, anew=True).tables
    return state.tables if state.get("data.prices") else _with_guessed_prices(state)


def after_price_upload(state: State, upload: Upload) -> address.Tables:
    state = state.changed({"data.price_file.file": upload.name, "view.price_upload": upload.id})
    try:
        state.workspace.table(state.source, prices=True)
    except AmbiguityError:
        return state.tables
    return _with_guessed_prices(state)


def _with_guessed_prices(state: State) -> address.Tables:
    if state.price_profile is None or state.profile is None:
        return state.tables
    known = {key: as_list(state.get(f"data.{key}")) for key in ("shares", "spending", "logs")}
    tables = (state.workspace.table(state.source, prices=prices) for prices in (False, True))
    data = with_prices(state.tables["data"] | known, *tables)
    found = {f"data.{key}": data.get(key) or None for key in (*_OF_PRICES, "price_file")}
    return state.changed({key: value for key, value in found.items() if value}).tables
