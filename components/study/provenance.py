"""What a result rests on, in words that can go with it out of the dashboard."""

import re
from dataclasses import dataclass

from components.study.state import State
from estimation.phrases import counted
from estimation.workbench import Survey, label


@dataclass(frozen=True)
class Provenance:
    data: str
    sample: str
    source: str

    @classmethod
    def of(cls, state: State) -> "Provenance":
        source = state.example.about if state.example else state.data_name
        return cls(state.data_name, state.of_survey(_sample) or "", source)

    def file_name(self, title: str) -> str:
        data = re.sub(r"\.\w+\b", "", self.data)
        return "-".join(
            [*re.findall(r"[^\W_]+", data)[:5], *re.findall(r"[^\W_]+", title)[:9]]
        ).lower()


def _sample(survey: Survey) -> str:
    parts = [counted(len(survey), survey.row)]
    if survey.periods:
        ends = survey.present_periods[[0, -1]]
        parts.append(" to ".join(dict.fromkeys(label(survey.periods[end]) for end in ends)))
    if filtered := [survey.label(name) for name, rule in survey.select.where.items() if rule]:
        parts.append(f"filtered by {' and '.join(filtered)}")
    return ", ".join(parts)
