import numpy as np
import pandas as pd

from estimation import propose_study, run
from estimation.workbench import DataSpec, Profile, Suitable, Table
from tests.support import real_file


def suitable(frame, **roles):
    return Suitable.of(Profile.of(Table.from_frame(frame)), DataSpec(**roles))


def test_ids_shares_prices_and_weights_are_no_traits(survey):
    rows = np.arange(len(survey.frame))
    frame = survey.frame.assign(hhid=rows * 7, line=rows, spare=survey.frame.food / 2, country=1)
    found = suitable(frame, **survey.roles)
    assert not {
        "hhid",
        "line",
        "spare",
        "country",
        "weight",
        "food",
        *survey.roles["prices"],
    } & set(found.traits)
    assert {"type", "region", "year", "income"} <= set(found.traits)
    assert found.types[0] == "type"
    assert "year" not in found.types
    assert {"food", "income"} <= set(found.amounts)
    assert "hhid" in found.places


def test_the_traits_of_the_canadian_survey():
    frame = pd.read_csv(real_file("canada_famex_hix.csv"))
    found = suitable(frame, **propose_study(frame)["data"])
    assert {"age", "hsex", "carown"} <= set(found.traits)
    assert not [name for name in found.traits if name[0] in "sp" or name in ("obs", "wgt")]


def test_a_group_is_shown_by_its_label_and_few_digits(survey):
    frame = survey.frame.assign(size=pd.Series(np.arange(len(survey.frame)) % 2 + 1) / 9)
    data = survey.roles | {"labels": {"size": "Rooms"}}
    result = run({"data": data, "select": {"group_by": "size"}, "curves": {}}, data=frame)["curves"]
    assert result.names.groups[0] == "0.111111111111111"
    assert "Rooms: 0.111;" in result.answer
