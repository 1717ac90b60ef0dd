"""--where with a year or a month, on a column of days."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, refusal, row, save

DAYS = pd.date_range("2019-11-03", periods=60, freq="9D")
INCOME = np.arange(100, 160)


@pytest.mark.parametrize(
    ("condition", "kept", "warned"),
    [
        ("day>=2020-06", DAYS > "2020-05-31", False),
        ("day>=2020-06-", DAYS > "2020-05-31", False),
        ("day<2020-06", DAYS < "2020-06-01", False),
        ("day<=2020-06", DAYS < "2020-06-01", True),
        ("day>2020-06", DAYS > "2020-05-31", True),
        ("day>=2021", DAYS.year >= 2021, False),
        ("day<='2020'", DAYS.year < 2020, True),
        ("day<=2022", DAYS.year < 2022, False),
        ("day>=2020-06-01 00:00", DAYS > "2020-05-31", False),
        ("month<=2020-06-30", DAYS < "2020-07-01", False),
        ("month>=2020-06-01", DAYS > "2020-06-30", True),
    ],
)
def test_a_partial_date_is_the_start_of_its_period(condition, kept, warned):
    line = f'index {save(y=INCOME, day=DAYS, month=DAYS.strftime("%Y-%m"))} -y y -m mean --where "{condition}"'
    assert row(line)["estimate"] == pytest.approx(INCOME[kept].mean())
    assert ("partial-date" in codes(line)) == warned


@pytest.mark.parametrize("condition", ["day==2020-06", "day!=2020", "day>=2020-6", "day>20"])
def test_what_text_would_misjudge_is_refused(condition):
    assert "holds dates" in refusal(f"index {save(y=INCOME, day=DAYS)} -y y --where {condition}")
