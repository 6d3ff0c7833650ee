import pickle

import numpy as np
import pandas as pd
import pytest

from estimation import DataError
from tests.support import analyse, real_file

PARTS = ["bread", "meat", "meals", "rent", "fuel"]


def budgets(seed=0):
    frame = pd.DataFrame(np.random.default_rng(seed).lognormal(3, 0.7, (300, 5)), columns=PARTS)
    frame = frame.assign(rent=30 * frame.rent, home=frame.bread + frame.meat)
    return frame.assign(food=frame.home + frame.meals, total=frame[PARTS].sum(axis=1))


def overlaps(goods, frame):
    found = pickle.loads(pickle.dumps(analyse("summary", {"spending": goods}, frame))).findings
    return [(each.level, each.text) for each in found if each.code == "overlapping-goods"]


@pytest.mark.parametrize("goods", [["home", "bread", "meat", "rent"], ["food", "bread", "rent"]])
def test_a_subtotal_beside_all_or_some_of_its_parts_is_a_warning(goods):
    [(level, text)] = overlaps(goods, budgets())
    assert level == "warning"
    assert text.startswith(f'"{goods[0]}" includes "bread"')


def test_a_good_that_is_merely_always_larger_is_none():
    assert not any(overlaps(["food", "rent", "fuel"], budgets(seed)) for seed in range(20))


def test_goods_that_pass_the_total_name_the_overlap():
    with pytest.raises(DataError, match='"food" includes "meals", "bread" and "meat"'):
        analyse("summary", {"spending": [*PARTS, "food"], "total": "total"}, budgets())


def test_the_mexican_subtotals():
    roles = {"file": real_file("enigh2010_households.RData")}
    notes = analyse("summary", roles | {"spending": ["alimentos", "carnes", "salud"]}).notes
    assert any(note.startswith('"alimentos" includes "carnes",') for note in notes)
