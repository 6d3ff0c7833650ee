"""The Python that reproduces a view."""

from collections.abc import Iterable
from pprint import pformat

from components.study.state import State


def python_code(state: State, analysis: str, tables: Iterable[str]) -> str:
    study = {
        name: table for name, table in state.part(analysis).items() if table or name == analysis
    }
    study.pop("view", None)
    lines = [
        "import estimation",
        "",
        *["# Run this in the folder that holds the data."] * (state.example is None),
        "study = {",
        *(
            f"    {name!r}: "
            + pformat(table, 1, 80, compact=True, sort_dicts=False).replace("\n", "\n        ")
            + ","
            for name, table in study.items()
        ),
        "}",
        f"result = estimation.run(study)[{analysis!r}]",
        # The answer is about the usual good, and the page may show another.
        *["print(result.answer)"] * (not state.get("view.good")),
        *(f"print(result.tables[{name!r}])" for name in dict.fromkeys(tables) if name),
    ]
    return "\n".join(lines) + "\n"
