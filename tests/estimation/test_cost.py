"""A model's cost is known before it is fitted."""

from dataclasses import replace

import pytest

import estimation
from estimation.data.survey.controls import count_terms, with_controls
from estimation.workbench import ANALYSES, Table, build_survey, cost_of, parse_study
from tests.trials.models import wide_study


def prepared(analysis, **settings):
    tables, frame = wide_study(analysis, **settings)
    study = parse_study(tables)
    return build_survey(Table.from_frame(frame), study.data, study.select), study


def test_terms_are_counted_as_they_would_be_built():
    survey, columns = prepared("curves", levels=[7, 3])[0], ["c0", "c1", "age", "c0"]
    assert count_terms(survey, columns) == len(with_controls(survey, columns)[1].terms) == 9


@pytest.mark.parametrize("name", sorted(ANALYSES.keys() - {"lab"}))
def test_an_ordinary_study_is_quick(name):
    assert cost_of(name, *prepared(name, goods=9)).seconds < 1


def test_a_model_beyond_the_machine_is_refused_with_its_cause():
    study, frame = wide_study("groups", levels=[50] * 3, groups=20)
    with pytest.raises(estimation.FitError, match=r"147 terms.* GB of memory.*fewer covariates"):
        estimation.run(study, data=frame)


def test_running_out_of_memory_is_an_error_in_words(monkeypatch):
    def swell(*_):
        raise MemoryError

    monkeypatch.setitem(ANALYSES, "rank", replace(ANALYSES["rank"], compute=swell))
    with pytest.raises(estimation.FitError, match=r"The memory ran out\. The fit has 1,519"):
        estimation.run({"data": {"example": "uk-1980"}, "rank": {}})
