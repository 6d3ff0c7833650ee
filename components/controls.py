"""Controls that edit one key of the study.

Each comes with a binding that tells assets/settings.js how its value goes into the address.
The page is then drawn again from the address alone, which is why Back and links work.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from components.state import State

Path = Sequence[str | int]
_SEARCH_FROM = 12


def bound(
    kind: type[Component], name: str, value: Any, binding: dict[str, Any], **props: Any
) -> Component:
    """``name`` is unique on the page, and is the control's ``data-setting`` in the markup."""
    prop = "checked" if kind is dmc.Switch else "value"
    control = kind(id={"type": prop, "name": name}, **{prop: value}, **props)
    store = dcc.Store(id={"type": "binding", "name": name}, data={"shown": value, **binding})
    marks: dict[str, Any] = {"data-setting": name}
    return html.Div([control, store], className="control", key=name, **marks)


def _binding(state: State, key: str, path: Path = (), **more: Any) -> dict[str, Any]:
    base = {"path": list(path), "base": state.get(key)} if path else {}
    return {"key": key, "default": state.default(key), **base, **more}


def _name(key: str, path: Path) -> str:
    return ".".join([key, *map(str, path)])


def _at(value: Any, path: Path) -> Any:
    try:
        for step in path:
            value = value[step]
    except (KeyError, IndexError, TypeError):
        return None
    return value


def as_list(value: Any) -> list[str]:
    if isinstance(value, list | tuple):
        return [str(item) for item in value]
    return [] if value in (None, "") else [str(value)]


def _options(choices: Mapping[str, str] | Iterable[str], chosen: list[str]) -> list[dict[str, str]]:
    """What the study asks for stays on offer even if the data lack it, so that it can be seen."""
    labels = dict(choices) if isinstance(choices, Mapping) else {item: item for item in choices}
    labels |= {item: item for item in chosen if item not in labels}
    return [{"value": value, "label": label} for value, label in labels.items()]


def select(
    state: State,
    key: str,
    label: str,
    choices: Mapping[Any, str],
    *,
    shown: Any = None,
    resets: Sequence[str] = (),
    **props: Any,
) -> Component:
    """One of ``choices``, whose keys are any JSON values. ``shown`` stands in for a blank."""
    value = state.get(key)
    value = shown if value in (None, "") else value
    labels = {json.dumps(choice): text for choice, text in choices.items()}
    current = None if value is None else json.dumps(value)
    if current and current not in labels:
        labels[current] = str(value)
    return bound(
        dmc.Select,
        key,
        current,
        _binding(state, key, json=True, resets=list(resets)),
        label=label,
        data=_options(labels, []),
        searchable=len(labels) >= _SEARCH_FROM,
        allowDeselect=False,
        **props,
    )


def column(state: State, key: str, label: str, names: Iterable[str], **props: Any) -> Component:
    """One column of the data, or none."""
    clear = {"aria-label": f"Clear {label}"}
    look: dict[str, Any] = {"placeholder": "None", "clearable": True, "clearButtonProps": clear}
    return select(state, key, label, {name: name for name in names}, **look | props)


def several(
    state: State,
    key: str,
    label: str,
    choices: Mapping[str, str] | Iterable[str],
    *,
    path: Path = (),
    keep: bool = False,
    placeholder: str = "None",
) -> Component:
    """Any of ``choices``. With ``keep``, the key stays in the study even at its default."""
    value = _at(state.get(key), path)
    chosen = [] if isinstance(value, dict) else as_list(value)
    binding = _binding(state, key, path) | ({"default": None} if keep else {})
    return _multi(_name(key, path), label, choices, chosen, binding, placeholder)


def keys(state: State, key: str, label: str, choices: Iterable[str], initial: Any) -> Component:
    """The keys of a table in the study. A new key starts with the value ``initial``."""
    chosen = list(state.get(key)) if isinstance(state.get(key), dict) else []
    return _multi(key, label, choices, chosen, _binding(state, key, initial=initial), "None")


def _multi(
    name: str,
    label: str,
    choices: Mapping[str, str] | Iterable[str],
    chosen: list[str],
    binding: dict[str, Any],
    placeholder: str,
) -> Component:
    return bound(
        dmc.MultiSelect,
        name,
        chosen,
        binding,
        label=label,
        data=_options(choices, chosen),
        placeholder="" if chosen else placeholder,
        searchable=True,
        limit=200,
    )


def number(
    state: State, key: str, label: str, *, path: Path = (), base: Any = None, **props: Any
) -> Component:
    """A number, applied on Enter or on leaving the box. ``base`` stands in for the key's value."""
    binding = _binding(state, key, path) | ({} if base is None else {"base": base})
    value = _at(state.get(key) if base is None else base, path)
    value = value if isinstance(value, int | float) else ""
    props = {"hideControls": True, "debounce": True} | props
    return bound(dmc.NumberInput, _name(key, path), value, binding, label=label, **props)


def text(state: State, key: str, label: str, *, path: Path = (), **props: Any) -> Component:
    value = str(_at(state.get(key), path) or "")
    binding = _binding(state, key, path)
    return bound(
        dmc.TextInput, _name(key, path), value, binding, label=label, debounce=True, **props
    )


def switch(state: State, key: str, label: str, **props: Any) -> Component:
    return bound(dmc.Switch, key, bool(state.get(key)), _binding(state, key), label=label, **props)


def scenario(
    name: str,
    label: str,
    value: str,
    choices: Mapping[str, tuple[str, dict[str, Any]]],
    **props: Any,
) -> Component:
    """A choice that edits several keys: each option has its label and its edits.

    An edit of None removes the key, and one whose key ends in ``*`` removes all that start so.
    """
    binding = {"edits": {option: edits for option, (_, edits) in choices.items()}}
    data = [{"value": option, "label": text} for option, (text, _) in choices.items()]
    props = {"searchable": len(data) >= _SEARCH_FROM, "allowDeselect": False, "limit": 300} | props
    return bound(dmc.Select, name, value, binding, label=label, data=data, **props)


def labelled(label: str, control: Component, detail: str = "") -> Component:
    heading = html.Div([html.Span(label), html.Span(detail)], className="control-label")
    return html.Div([heading, control], key=label)


def row(*controls: Component) -> Component:
    return html.Div(list(controls), className="control-grid")


def folded(title: str, controls: Sequence[Component | None]) -> Component:
    body = html.Div([control for control in controls if control is not None], className="controls")
    return html.Details([html.Summary(title), body], className="folded", key=title)


def hint(sentence: str) -> Component:
    return html.P(sentence, className="hint")


def control_columns(state: State, key: str) -> Component:
    """Columns that could shift the intercepts: all but those with a role."""
    roles = ("shares", "spending", "total", "prices", "weight")
    taken = {name for role in roles for name in as_list(state.get(f"data.{role}"))}
    columns = state.profile.columns if state.profile else {}
    names = [name for name, c in columns.items() if name not in taken and (c.numeric or c.values)]
    return several(state, key, "Controls", names)


def log_axis(state: State) -> Component:
    return switch(state, "view.log_axis", "Log scale for spending")
