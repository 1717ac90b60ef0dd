"""Measures by their proper names, for papers and plots."""

import re
from collections.abc import Callable
from decimal import Decimal


def _percent(share: str) -> str:
    return f"{(100 * Decimal(share)).normalize():f}"


TITLES: dict[str, str | Callable[..., str]] = {
    "mean": "Mean",
    "median": "Median",
    "quantile": lambda t: f"P{_percent(t)}",
    "relative-quantile": lambda t: f"P{_percent(t)}/mean",
    "gini": "Gini",
    "gini-corrected": "Gini (corrected)",
    "gini-qrw": "Gini (Qin-Rao-Wu)",
    "gini-grouped": "Gini (grouped)",
    "sgini": "S-Gini({})",
    "sgini-abs": "Absolute S-Gini({})",
    "sgini-welfare": "S-Gini welfare({})",
    "egini": "E-Gini({})",
    "egini-abs": "Absolute E-Gini({})",
    "egini-welfare": "E-Gini welfare({})",
    "ge": "GE({})",
    "theil": "Theil",
    "mld": "Mean log deviation",
    "atkinson": "Atkinson({})",
    "cv": "Coefficient of variation",
    "hoover": "Hoover",
    "zenga": "Zenga",
    "concentration": "Concentration index",
    "lorenz": "Lorenz({})",
    "glorenz": "Generalized Lorenz({})",
    "alorenz": "Absolute Lorenz({})",
    "concentration-curve": "Concentration({})",
    "share": lambda a, b: f"Share of P{_percent(a)}-P{_percent(b)}",
    "top": lambda t: f"Top {_percent(t)}% share",
    "bottom": lambda t: f"Bottom {_percent(t)}% share",
    "palma": "Palma ratio",
    "s80s20": "S80/S20",
    "p90p10": "P90/P10",
    "p90p50": "P90/P50",
    "p50p10": "P50/P10",
    "quantile-ratio": lambda a, b: f"P{_percent(a)}/P{_percent(b)}",
    "share-ratio": lambda a, b: f"Top {_percent(a)}%/bottom {_percent(b)}%",
    "mean-between": lambda a, b: f"Mean of P{_percent(a)}-P{_percent(b)}",
    "sd": "Standard deviation",
    "log-variance": "Variance of logs",
    "wolfson": "Wolfson",
    "kakwani": "Kakwani",
    "reynolds-smolensky": "Reynolds-Smolensky",
    "fgt": lambda a: {"0": "Headcount", "1": "Poverty gap", "2": "Poverty severity"}.get(a, f"FGT({a})"),
    "watts": "Watts",
    "sen": "Sen",
    "sst": "Sen-Shorrocks-Thon",
    "sgini-poverty": "S-Gini poverty({})",
    "egini-poverty": "E-Gini poverty({})",
    "median-gap": "Median poverty gap",
    "income-gap": "Income gap ratio",
    "tip": "TIP({})",
    "erreygers": "Erreygers",
    "wagstaff": "Wagstaff",
    "population-share": "Share of people",
    "poor-share": "Share of the poor",
    "income-share": "Share of income",
    "count": "Population",
    "total": "Total",
    "poor": "Number of poor",
    "poverty-line": "Poverty line",
}


def measure_title(name: str) -> str:
    """A measure that has none keeps the name that is typed."""
    family, _, parameters = name.partition(":")
    title = TITLES.get(family, name)
    return title.format(parameters) if isinstance(title, str) else title(*parameters.split("-"))


def line_title(typed: str) -> str:
    words = typed.replace("%median", "% of median").replace("%mean", "% of mean")
    return re.sub(r"(median|mean):", r"\1 ", words).replace("@", " in ") if words != typed else typed
