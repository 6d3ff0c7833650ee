import pytest
from numpy.testing import assert_allclose

from estimation import EngelError, StudyError, run

ITALY = {"example": "italy-1973"}


def welfare(data=ITALY, select=None, **options):
    study = {"data": data, "select": select or {}, "welfare": {"model": "aids"} | options}
    return run(study)["welfare"]


@pytest.mark.parametrize("model", ["reverse", "les", "quaids"])
def test_a_change_equals_the_prices_that_it_stands_for(model):
    old = {"model": model, "from": [0.5, 0.4, 0.6], "bootstrap": 20}
    changed = welfare(**old, change={"wfood": 0.2, "wmisc": -0.025})
    assert_allclose(
        changed.tables["changes"], welfare(**old, to=[0.6, 0.4, 0.585]).tables["changes"]
    )
    assert changed.answer.startswith("With Food +20% and Other goods -2.5%,")


@pytest.mark.parametrize("window", [[1973, 1982], [1983, 1992]])
def test_a_change_is_the_same_in_any_window(window):
    tables = welfare(select={"periods": window}, change={"wfood": 0.2}).tables
    assert_allclose(tables["prices"].change, [0.2, 0, 0], atol=1e-12)
    assert (tables["changes"].cv / tables["changes"].total).between(0.03, 0.15).all()


def test_no_changes_cost_nothing():
    assert_allclose(welfare(change={}).tables["changes"].cv, 0, atol=1e-9)


def test_the_change_of_a_good_that_has_gone_is_left_out_with_a_warning():
    data = ITALY | {"shares": ["wfood", "wmisc"]}
    result = welfare(data, model="reverse", change={"wfood": 0.2, "whouse": 0.3})
    assert result.answer.startswith("With Food +20%,")
    assert result.findings[0].code == "partial-fit"
    assert result.findings[0].remedy == {"welfare": {"change": {"wfood": 0.2}}}
    assert str(result.findings[0]).endswith('In [welfare]: change = { "wfood" = 0.2 }')


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"change": {"wfod": 0.2}}, 'Did you mean "wfood"'),
        ({"change": {"wfood": -1}}, "cannot fall by 100%"),
        ({"change": {"wfood": 0.2}, "to": [1, 1, 1]}, "both new prices and changes"),
    ],
)
def test_a_wrong_change_is_refused_with_a_way_on(options, words):
    with pytest.raises(StudyError, match=words) as caught:
        welfare(**options)
    (remedy,) = caught.value.remedies.values()
    assert welfare(**options | remedy["welfare"]).answer


def test_a_change_is_a_number():
    with pytest.raises(EngelError, match="change"):
        welfare(change={"wfood": "20%"})
