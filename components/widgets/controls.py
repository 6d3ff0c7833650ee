"""Controls that edit one key of the study.

Each comes with a binding that tells assets/settings.js how its value goes into the address.
The page is then drawn again from the address alone, which is why Back and links work.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, get_relative_path, html
from dash.development.base_component import Component

from components.study.state import State, as_list

Path = Sequence[str | int]
_SEARCH_FROM = 12
TYPED_NUMBER: dict[str, Any] = {
    "hideControls": True,
    "debounce": True,
    "allowedDecimalSeparators": [".", ","],
}


def bound(
    kind: type[Component], name: str, value: Any, binding: dict[str, Any], **props: Any
) -> Component:
    """``name`` is unique on the page, and is the control's ``data-setting`` in the markup."""
    prop = "checked" if kind is dmc.Switch else "value"
    control = kind(id={"type": prop, "name": name}, **{prop: value}, **props)
    store = dcc.Store(id={"type": "binding", "name": name}, data={"shown": value, **binding})
    marks: dict[str, Any] = {"data-setting": name}
    return html.Div([control, store], className="control", key=name, **marks)


def _binding(
    state: State, key: str, path: Path = (), base: Any = None, **more: Any
) -> dict[str, Any]:
    """With a ``path``, the control edits one item of the key's value, or of ``base``."""
    inner = {"path": list(path), "base": state.get(key) if base is None else base} if path else {}
    return {"key": key, "default": state.default(key), **inner, **more}


def _shown(state: State, key: str, path: Path, base: Any = None) -> Any:
    return _at(state.get(key) if base is None else base, path)


def _name(key: str, path: Path) -> str:
    return ".".join([key, *map(str, path)])


def _at(value: Any, path: Path) -> Any:
    try:
        for step in path:
            value = value[step]
    except (KeyError, IndexError, TypeError):
        return None
    return value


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
    path: Path = (),
    base: Any = None,
    resets: Sequence[str] = (),
    via: str = "",
    name: str = "",
    explicit: bool = False,
    **props: Any,
) -> Component:
    """One of ``choices``, whose keys are any JSON values. ``shown`` overrides the study's.

    ``name`` tells it from another control of the same key. An ``explicit`` one writes the default
    into the address too.
    """
    value = _shown(state, key, path, base) if shown is None else shown
    labels = {json.dumps(choice): text for choice, text in choices.items()}
    value = next((choice for choice in choices if choice == value), value)  # 0.0 is 0.
    current = None if value in (None, "") else json.dumps(value)
    if current and current not in labels:
        labels[current] = str(value)
    return bound(
        dmc.Select,
        _name(key, [*path, name] if name else path),
        current,
        _binding(state, key, path, base, json=True, resets=list(resets), via=via)
        | ({"default": None} if explicit else {}),
        label=label,
        data=_options(labels, []),
        allowDeselect=False,
        clearButtonProps={"aria-label": f"Clear {label}"},
        **_searching(len(labels)) | props,
    )


def _searching(choices: int) -> dict[str, Any]:
    searchable = choices >= _SEARCH_FROM
    return {"searchable": searchable, "selectFirstOptionOnChange": searchable, "limit": 300}


def column(state: State, key: str, label: str, names: Iterable[str], **props: Any) -> Component:
    """One column of the data, or none."""
    look: dict[str, Any] = {"placeholder": "None", "clearable": True}
    return select(state, key, label, state.labelled(names), **look | props)


def several(
    state: State,
    key: str,
    label: str,
    choices: Mapping[str, str] | Iterable[str],
    placeholder: str = "None",
    *,
    path: Path = (),
    binding: dict[str, Any] | None = None,
    most: int = 5000,
) -> Component:
    value = _shown(state, key, path)
    chosen = [] if isinstance(value, dict) else as_list(value)
    binding = _binding(state, key, path) | (binding or {})
    return multi(_name(key, path), label, choices, chosen, binding, placeholder, most)


def tags(
    state: State,
    key: str,
    label: str | None,
    placeholder: str = "Type, then Enter",
    *,
    path: Path = (),
    numeric: bool = True,
    resets: Sequence[str] = (),
    **props: Any,
) -> Component:
    """A list of typed values. If ``numeric``, those that look like numbers become numbers."""
    chosen = as_list(_shown(state, key, path))
    binding = _binding(state, key, path, numeric=numeric, resets=list(resets))
    return bound(
        dmc.TagsInput,
        _name(key, path),
        chosen,
        binding,
        label=label,
        placeholder="" if chosen else placeholder,
        **props,
    )


def keys(
    state: State, key: str, label: str, choices: Mapping[str, str] | Iterable[str], initial: Any
) -> Component:
    """The keys of a table in the study. A new key starts with the value ``initial``."""
    chosen = list(state.get(key)) if isinstance(state.get(key), dict) else []
    return multi(key, label, choices, chosen, _binding(state, key, initial=initial), "None")


def multi(
    name: str,
    label: str,
    choices: Mapping[str, str] | Iterable[str],
    chosen: list[str],
    binding: dict[str, Any],
    placeholder: str,
    most: int = 5000,
) -> Component:
    return bound(
        dmc.MultiSelect,
        name,
        chosen,
        binding,
        label=label,
        data=_options(choices, chosen),
        placeholder="" if chosen else placeholder,
        maxValues=most,
        # Without one from the start, the box keeps the first letter of a search for good.
        searchValue="",
        **_searching(_SEARCH_FROM),
    )


def number(
    state: State,
    key: str,
    label: str,
    *,
    path: Path = (),
    base: Any = None,
    via: str = "",
    **props: Any,
) -> Component:
    """A number, applied on Enter or on leaving the box."""
    binding = _binding(state, key, path, base, numeric=True, via=via)
    value = _shown(state, key, path, base)
    value = value if isinstance(value, int | float) else ""
    props = TYPED_NUMBER | props
    return bound(dmc.NumberInput, _name(key, path), value, binding, label=label, **props)


def text(state: State, key: str, label: str | None, *, path: Path = (), **props: Any) -> Component:
    value = str(_shown(state, key, path) or "")
    binding = _binding(state, key, path)
    return bound(
        dmc.TextInput, _name(key, path), value, binding, label=label, debounce=True, **props
    )


def matrix(state: State, key: str, label: str) -> Component:
    """Rows of numbers, typed with semicolons between them."""
    rows = state.get(key) if isinstance(state.get(key), list) else []
    value = "; ".join(" ".join(as_list(row)) for row in rows)
    binding = _binding(state, key, matrix=True)
    return bound(dmc.TextInput, key, value, binding, label=label, debounce=True)


def ticks(state: State, key: str, label: str, choices: Mapping[str, str]) -> Component:
    """Boxes to tick, for the first list in a list of lists."""
    chosen = as_list(_shown(state, key, [0]))
    boxes = [
        dmc.Checkbox(size="xs", radius="xs", mt=6, value=o["value"], label=o["label"])
        for o in _options(choices, chosen)
    ]
    binding = _binding(state, key, [0], state.get(key) or [[]])
    return bound(dmc.CheckboxGroup, key, chosen, binding, label=label, children=boxes, size="xs")


def switch(state: State, key: str, label: str, **props: Any) -> Component:
    return bound(dmc.Switch, key, bool(state.get(key)), _binding(state, key), label=label, **props)


def scenario(
    name: str,
    label: str | None,
    value: str | None,
    choices: Mapping[str, tuple[str, dict[str, Any]]],
    *,
    via: str = "",
    **props: Any,
) -> Component:
    """A choice that edits several keys: each option has its label and its edits.

    An edit of None removes the key, and one whose key ends in ``*`` removes all that start so.
    """
    binding = {"edits": {option: edits for option, (_, edits) in choices.items()}, "via": via}
    data = [{"value": option, "label": text} for option, (text, _) in choices.items()]
    props = {"allowDeselect": False} | _searching(len(data)) | props
    return bound(dmc.Select, name, value, binding, label=label, data=data, **props)


def steps(state: State, key: str, label: str, choices: Mapping[Any, str], shown: Any) -> Component:
    """A slider over ``choices``, at ``shown``."""
    values, names = list(choices), list(choices.values())
    slider = bound(
        dmc.Slider,
        key,
        values.index(shown),
        _binding(state, key, lookup=values),
        min=0,
        max=len(values) - 1,
        step=1,
        size="sm",
        label={"function": "periodLabel", "options": {"names": names}},
        thumbLabel=label,
    )
    return labelled(label, slider, choices[shown])


def draws(state: State, key: str) -> Component:
    """The start of a bootstrap, or once started its size."""
    if state.get(key):
        sizes = {0: "None", 200: "200 draws", 500: "500 draws", 1000: "1,000 draws"}
        return select(state, key, "Bootstrap", sizes)
    return setter("Run the bootstrap", {key: 200})


def setter(label: str, edits: dict[str, Any], variant: Any = "filled") -> Component:
    """A button that edits the study."""
    marks: dict[str, Any] = {"data-action": "set", "data-edits": json.dumps(edits)}
    return dmc.Button(label, variant=variant, **marks)


def link(text: str, path: str, query: str, *, filled: bool = False) -> Component:
    classes = "button" + " filled" * filled
    return dcc.Link(text, href=get_relative_path(f"/{path}") + query, className=classes)


def instrument(state: State, key: str) -> Component | None:
    offered = state.get("data.income") or state.get(key)
    return switch(state, key, "Income as an instrument") if offered else None


def good(state: State) -> Component:
    """The good that a page shows large."""
    focus = state.summary.names.focus(str(state.get("view.good"))) if state.summary else None
    return select(state, "view.good", "Good", state.goods, shown=focus)


def labelled(label: str, control: Component, detail: str = "") -> Component:
    heading = html.Div([html.Span(label), html.Span(detail)], className="control-label")
    return html.Div([heading, control], key=label)


def row(*controls: Component) -> Component:
    return html.Div(list(controls), className="control-grid")


def folded(
    title: str, controls: Sequence[Component | None], detail: str = "", *, opened: bool = False
) -> Component:
    body = html.Div([control for control in controls if control is not None], className="controls")
    return html.Details(
        [html.Summary([title, html.Span(detail)]), body],
        className="folded",
        key=title,
        open=opened or None,
    )


def hint(sentence: str) -> Component:
    return html.P(sentence, className="hint")


def control_columns(state: State, key: str, label: str = "Controls") -> Component:
    """Columns that could shift the intercepts."""
    names = [name for name in state.suitable.traits if name != state.get("data.total")]
    return several(state, key, label, state.labelled(names))


def log_axis(state: State) -> Component:
    return switch(state, "view.log_axis", "Log scale for spending")


def goods_and_base(state: State, analysis: str) -> list[Component]:
    focus = state.goods[state.summary.names.focus()] if state.summary else "Food"
    periods = {state.periods[i].label: str(state.periods[i].label) for i in state.window}
    return [
        several(state, f"{analysis}.good", "Good, or goods to sum", state.goods, focus),
        select(
            state, f"{analysis}.base", "Base period", periods, placeholder="First", clearable=True
        ),
    ]


def percentage(state: State, key: str, label: str, reach: int) -> Component:
    """A slider for a fraction, in whole percents up to ``reach`` either way."""
    choices = {step / 100: f"{step:+d}%" if step else "0%" for step in range(-reach, reach + 1)}
    value = state.get(key) if isinstance(state.get(key), int | float) else 0
    choices.setdefault(value, f"{value:+.1%}")
    return steps(state, key, label, dict(sorted(choices.items())), value)


def action(name: str, text: str, **props: Any) -> Component:
    """A button that assets/files.js answers."""
    return dmc.Button(text, **{"variant": "default", "data-action": name, **props})
