"""Statistical packages store a date as a count from an epoch of their own. This writes it as people do."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

DAY = 86_400
PERIODS = {"m": (12, "{}-{:02}"), "q": (4, "{}Q{}"), "h": (2, "{}H{}"), "w": (52, "{}W{:02}")}
"""Stata's: how many make a year, and how one is written."""


@dataclass(frozen=True)
class Calendar:
    """`step` is what is counted: so many seconds, or a key of PERIODS. `timed` says that the time of day is shown."""

    epoch: datetime
    step: float | str
    timed: bool = False
    zone: tzinfo | None = None

    @property
    def is_period(self) -> bool:
        return isinstance(self.step, str)

    def written(self, count: float) -> str | None:
        """None for a count that is no date, such as a code of all nines."""
        try:
            if isinstance(self.step, str):
                in_a_year, form = PERIODS[self.step]
                years, period = divmod(math.floor(count), in_a_year)
                return form.format(self.epoch.year + years, period + 1)
            moment = self.epoch + timedelta(seconds=round(count * self.step, 3))
            if self.zone is not None:
                moment = moment.replace(tzinfo=UTC).astimezone(self.zone).replace(tzinfo=None)
            return str(moment if self.timed else moment.date()).removesuffix(" 00:00:00")
        except (OverflowError, ValueError):
            return None


def stata_calendar(display_format: str) -> Calendar | None:
    found = re.match(r"%-?(?:t([cCdwmqh])|d)", display_format)
    unit = found and (found[1] or "d").lower()
    return Calendar(datetime(1960, 1, 1), {"d": DAY, "c": 0.001}.get(unit, unit), unit == "c") if unit else None


def sas_calendar(display_format: str) -> Calendar | None:
    name = display_format.upper().rstrip("0123456789.")
    if re.fullmatch(r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|[BE]8601D[NTXZ]|IS8601D[NTZ]|NLDATM[A-Z]*", name):
        return Calendar(datetime(1960, 1, 1), 1, timed=True)
    days = (
        r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[A-Z]?|MONYY|YYMON|JULIAN"
        r"|(WEEK|WORD)DAT[EX]|([BE]|IS)8601DA|NLDATE[A-Z]*|YEAR|QTRR?|MONTH|MONNAME|DAY|JULDAY|WEEKDAY|DOWNAME"
    )
    return Calendar(datetime(1960, 1, 1), DAY) if re.fullmatch(days, name) else None


def spss_calendar(display_format: str) -> Calendar | None:
    is_date = re.match(r"[AEJS]?DATE|MOYR|QYR|WKYR|YMDHMS", display_format.upper())
    return (
        Calendar(datetime(1582, 10, 14), 1, display_format.upper().startswith(("DATETIME", "YMDHMS")))
        if is_date
        else None
    )


R_CALENDARS = {"Date": Calendar(datetime(1970, 1, 1), DAY), "POSIXct": Calendar(datetime(1970, 1, 1), 1, timed=True)}
