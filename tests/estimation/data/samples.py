"""One small survey, and whether a file gives the same results as it does."""

from estimation import simulate_survey
from tests.support import analyse, assert_same_tables

GOODS = ["food", "housing", "transport"]
ROLES = {"shares": GOODS, "total": "total", "period": "year", "weight": "weight"}
SELECT = {"group_by": "region"}


def clean():
    frame = simulate_survey(households=60, periods=3, goods=3, regions=2, seed=1).frame
    frame = frame.assign(total=(frame.total * 3).round(2)).replace({"Centre": "Côte d'Or"})
    frame[GOODS] = frame[GOODS].round(4)
    return frame[["year", "region", *GOODS, "total", "weight"]]


def summary(path, **keys):
    return analyse("summary", ROLES | {"file": path} | keys, select=SELECT)


def assert_reads_clean(path, **keys):
    result = summary(path, **keys)
    assert_same_tables(result, analyse("summary", ROLES, clean(), select=SELECT), 1e-12)
    return result
