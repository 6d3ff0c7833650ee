"""The public surface as a set of facts, one a line, so that a loss reads as a sentence."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from typing import Literal, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import to_jsonable_python

import app
import estimation
from components.pages import PAGES
from components.pages.plain import PLAIN_PAGES
from components.teaching.lessons import LESSONS
from estimation.data.examples import EXAMPLES
from estimation.result import Names

_REQUIRES = " requires "
# A key that took one of these and no longer does has lost a type, or had a limit narrowed.
_PROBES = [-0.05, 0, 0.01, 0.45, 10, 300, 1000, 2000, 5000, 20_000, "a", ["a"], [1, 2], [[1, 2]]]
_PROBES += [{"a": "b"}, {"a": [1]}, {"a": ["b"]}]


def library():
    # A result's `names` is public through it.
    things = {name: getattr(estimation, name) for name in estimation.__all__} | {"Names": Names}
    for name, thing in things.items():
        yield f"{name} exists"
        if thing is not estimation.Study:
            yield from _class(name, thing) if inspect.isclass(thing) else _function(name, thing)


# The field in which a result keeps the law of its intervals. It is no part of the promise.
_INNER = "law"


def _class(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1])
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    if inspect.isfunction(kind.__init__) and not any(field.startswith("_") for field in fields):
        yield from _function(name, kind)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("estimation")]
    for member in {*fields, *(member for base in ours for member in vars(base))}:
        if member == _INNER:
            continue
        if not member.startswith("_") or member in ("__getitem__", "__len__", "__iter__"):
            yield f"{name}.{member} exists"
            if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
                yield from _function(f"{name}.{member}", method)
    if kind is estimation.AmbiguityError:
        yield from (f"{name}.{member} exists" for member in vars(kind("")))


def _function(name, function):
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.name not in ("self", _INNER)
    ]
    for position, parameter in enumerate(parameters, 1):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {parameter.name} as argument {position}"
        if parameter.default is not parameter.empty:
            yield f"{name} takes {parameter.name} = {parameter.default!r}"
        elif parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name}{_REQUIRES}{parameter.name}"


def study_keys(model=estimation.Study, path="study"):
    yield f"{path} exists"
    for name, field in model.model_fields.items():
        key, kinds = f"{path}.{field.alias or name}", list(_nested(field.annotation))
        tables = [kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, BaseModel)]
        if field.is_required():
            yield f"{path}{_REQUIRES}{name}"
        elif not isinstance(default := field.get_default(call_default_factory=True), BaseModel):
            yield f"{key} defaults to {json.dumps(to_jsonable_python(default))}"
        for choice in (c for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)):
            yield f"{key} may be {json.dumps(choice)}"
        adapter = TypeAdapter(field.rebuild_annotation())
        for probe in _PROBES:
            with contextlib.suppress(ValidationError):
                adapter.validate_python(probe)
                yield f"{key} may be {json.dumps(probe)}"
        for table in tables:
            yield from study_keys(table, key)
    if model is estimation.Study:
        yield from (f'study.data.example may be "{name}"' for name in EXAMPLES)
        yield from (f'study.view.lesson may be "{name}"' for name in LESSONS)
        paper = model(factors={"preset": "paper"}).factors.model_dump(mode="json")
        yield from (f"the paper's preset has {k} = {json.dumps(v)}" for k, v in paper.items())


def _nested(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _nested(inner)


def result_tables(runs):
    for results in runs:
        for analysis, result in results.items():
            for name, table in result.tables.items():
                yield from (f"table {analysis}.{name} has {column}" for column in table.columns)


def flags(*command):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        app.main([*command, "--help"])
    usage, name = printed.getvalue().partition("\n\n")[0], " ".join(["engel", *command])
    yield from (f"{name} takes {flag}" for flag in re.findall(r"--[\w-]+", usage))
    defaults = re.findall(r"\(default:\s+(.*?)\)", printed.getvalue())
    yield from (f"{name} has the default {default}" for default in defaults)
    for choice in (c for choices in re.findall(r"\{(.*?)\}", usage) for c in choices.split(",")):
        yield f"{name} takes {choice}"
        yield from () if command else flags(choice)


def routes(server):
    yield from (f"app.{name} exists" for name in app.__all__)
    yield from (f"page /{path} exists" for path in (*PAGES, *PLAIN_PAGES))
    for rule in server.url_map.iter_rules():
        if rule.endpoint.startswith("engel."):
            yield from (f"route {rule.rule} takes {m}" for m in rule.methods & {"GET", "POST"})


def facts(runs, server):
    """``runs`` are the results of the stored studies, and ``server`` is the Flask app."""
    return {*library(), *study_keys(), *result_tables(runs), *flags(), *routes(server)}


def losses(released, present):
    """What a program written against the release could miss, or must newly supply."""
    gone = {fact for fact in released - present if _REQUIRES not in fact}
    demanded = {
        fact
        for fact in present - released
        if _REQUIRES in fact and f"{fact.partition(_REQUIRES)[0]} exists" in released
    }
    return sorted(gone | demanded)
