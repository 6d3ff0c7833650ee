"""The date formats of Stata, SPSS and SAS."""

from datetime import date

import pandas as pd
import pyreadstat
import pytest

from estimation import DataError
from estimation.data.files.reading import read_table
from estimation.data.tables.periods import Periods

DAYS = (date(2019, 8, 15) - date(1960, 1, 1)).days
SECONDS = (date(2019, 8, 15) - date(1582, 10, 14)).days * 86_400
SPSS = "DATE11 ADATE10 EDATE8 JDATE7 SDATE10 MOYR8 WKYR10 DATETIME20"
SAS = "DATE9 YYMMDD10 DDMMYYS8 MONYY7 YYMMN6 WORDDATE E8601DA"
FORMATS = [
    *(("dta", form, DAYS, "2019-08") for form in ("%td", "%tdCCYY-NN-DD", "%d", "%-tdDD_Mon_YY")),
    *(("dta", form, DAYS * 86_400_000 + 5e6, "2019-08") for form in ("%tc", "%tCDDmonCCYY_HH:MM")),
    ("dta", "%tw", 59 * 52 + 32, "2019-08"),
    ("dta", "%tmMon_CCYY", 59 * 12 + 7, "2019-08"),
    ("dta", "%tq", 59 * 4 + 2, "2019Q3"),
    ("dta", "%th", 59 * 2 + 1, "2019H2"),
    ("dta", "%ty", 2019, 2019),
    *(("sav", form, SECONDS, "2019-08") for form in SPSS.split()),
    ("sav", "QYR8", SECONDS, "2019Q3"),
    *(("xpt", form, DAYS, "2019-08") for form in SAS.split()),
    *(("xpt", form, DAYS * 86_400, "2019-08") for form in ("DATETIME20", "E8601DT", "DTMONYY7")),
    ("xpt", "YYQ6", DAYS, "2019Q3"),
]
WRITE = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}


def written(folder, kind, form, count):
    frame = pd.DataFrame({"when": [float(count), None], "unused": [1e30, 0]})
    WRITE[kind](frame, folder / "a", variable_format={"when": form, "unused": form})
    return read_table(folder / "a")


@pytest.mark.parametrize(("kind", "form", "count", "period"), FORMATS)
def test_each_format_gives_its_date_beside_an_impossible_one(tmp_path, kind, form, count, period):
    unit = "month" if period == "2019-08" else None
    periods = Periods.read(written(tmp_path, kind, form, count), "when", unit)
    assert (periods.labels, list(periods.codes)) == ((period,), [0, -1])


def test_a_business_calendars_days_are_refused(tmp_path):
    with pytest.raises(DataError, match="holds no periods"):
        Periods.read(written(tmp_path, "dta", "%tbstocks", 250), "when")
