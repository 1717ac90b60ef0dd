"""Coverage of the robust interval where `ineqcli simulate` cannot go, as Markdown. Usage: [TRIALS [WORD ...]]"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from ineqcli.arrays import Array
from ineqcli.estimation.decomposition import Composite, by_group, by_source
from ineqcli.estimation.design import Design
from ineqcli.estimation.draw import Draw, Statistic
from ineqcli.estimation.intervals import Levels
from ineqcli.estimation.measures.catalogue import Measure
from ineqcli.estimation.poverty_lines import FixedLine, RelativeLine, statistic_for
from ineqcli.estimation.robust.estimates import estimate_robustly
from ineqcli.estimation.robust.unseen import Unseen
from ineqcli.estimation.statistics import Difference, Measured
from ineqcli.estimation.survey import ReplicateWeights, Subpopulation, Survey
from ineqcli.study.asked.measure_names import parse_measures

Random = np.random.Generator
NET, GROSS, OTHER, CAPITAL = map(Subpopulation, ("net", "gross", "other", "capital"))
GROUPS = [Subpopulation("net", group) for group in range(3)]
POPULATION_ROWS = 3_000_000
MEASURES = [
    "gini",
    "theil",
    "top:0.1",
    "mean",
    "median",
    "quantile:0.9",
    "p90p10",
    "fgt:0",
    "fgt:2",
    "fgt:0@60%median",
    "fgt:1@60%median",
]


def dagum(random: Random, rows: int) -> Array:
    return 30_000 * (random.random(rows) ** (-1 / 0.8) - 1) ** (-1 / 3.2)


def survey(gross: Array, random: Random, step: float = 0, **design: object) -> Survey:
    """Net income follows gross income closely, and other income hardly at all. `step` heaps them."""
    rows = len(gross)
    net = 4 * gross**0.85 * random.lognormal(0, 0.1, rows)
    columns = {"gross": gross, "net": net, "other": dagum(random, rows) * (gross / 30_000) ** 0.2}
    if step:
        columns = {name: np.maximum(np.round(y / step), 1) * step for name, y in columns.items()}
    columns["capital"] = columns["net"] * random.beta(1, 4, rows) * gross / (gross + 60_000)
    group = np.digitize(np.log(gross / 30_000) + random.normal(0, 1.2, rows), [-0.3, 1.3])
    members = dict.fromkeys((NET, GROSS, OTHER, CAPITAL), np.arange(rows))
    members |= {part: np.flatnonzero(group == part.group) for part in GROUPS}
    return Survey(columns, design.pop("weight", np.ones(rows)), members, **design)


def plain(random: Random, rows: int) -> list[Survey]:
    return [survey(dagum(random, rows), random)]


def heaped(random: Random, rows: int) -> list[Survey]:
    return [survey(dagum(random, rows), random, step=2000)]


def top_coded(random: Random, rows: int) -> list[Survey]:
    return [survey(np.minimum(dagum(random, rows), 80_000), random)]


def clustered(random: Random, rows: int, half_samples: bool = False) -> list[Survey]:
    """Two PSUs of 10 rows in each stratum, with unequal weights."""
    psus = rows // 10
    psu = np.arange(rows) // 10
    gross = dagum(random, rows) * random.lognormal(0, 0.3, psus)[psu]
    weight = random.lognormal(0, 0.3, psus)[psu] * random.lognormal(0, 0.3, rows)
    return [in_pairs(gross, random, weight, psu, half_samples)]


def in_pairs(gross: Array, random: Random, weight: Array, psu: Array, half_samples: bool) -> Survey:
    """Two PSUs a stratum, by their codes or by Fay's replicate weights."""
    strata = (psu[-1] + 1) // 2
    if not half_samples or len(gross) == POPULATION_ROWS:
        design = Design(np.full(strata, 2), np.zeros(strata), declared=True)
        return survey(gross, random, weight=weight, design=design, psu=psu)
    count = 1 << int(strata).bit_length()
    signs = hadamard(count)[:, 1:][:, psu // 2] * np.where(psu % 2, 1, -1)
    return survey(gross, random, weight=weight, replicates=ReplicateWeights(list(weight * (1 + signs / 2)), 4 / count))


def rich_together(random: Random, rows: int, half_samples: bool = False) -> list[Survey]:
    """PSUs of 20 rows whose log incomes differ as in real surveys: by 0.55, with a skew of 1, against 0.67 within."""
    psus, psu = rows // 20, np.arange(rows) // 20
    gross = 25_000 * np.exp(0.275 * (random.gamma(4, 1, psus)[psu] - 4) + 0.37 * random.logistic(size=rows))
    weight = random.lognormal(0, 0.45, psus)[psu] * random.lognormal(0, 0.4, rows)
    return [in_pairs(gross, random, weight, psu, half_samples)]


def rich_together_replicated(random: Random, rows: int) -> list[Survey]:
    return rich_together(random, rows, half_samples=True)


def replicated(random: Random, rows: int) -> list[Survey]:
    return clustered(random, rows, half_samples=True)


def imputed(random: Random, rows: int) -> list[Survey]:
    """A fifth of incomes are missing at random, and imputed by Rubin and Schenker's (1986) Bayesian bootstrap."""
    (whole,) = plain(random, rows)
    if rows == POPULATION_ROWS:
        return [whole]
    seen, copies = rows * 4 // 5, []
    for _ in range(5):
        donors = np.r_[np.arange(seen), random.choice(random.integers(seen, size=seen), rows - seen)]
        columns = {name: values[donors] for name, values in whole.columns.items()}
        copies.append(Survey(columns, whole.weight, {NET: np.arange(rows)}))
    return copies


def measured(part: Subpopulation, name: str) -> Measured:
    typed, relative, _ = name.partition("@")
    line = RelativeLine(60, Measure("median"), (Subpopulation(part.income),)) if relative else FixedLine(12_500)
    return statistic_for(part, parse_measures(typed)[0], line)


def each(make: Callable[[str], Statistic]) -> dict[str, Statistic]:
    return {name: make(name) for name in MEASURES}


def components() -> dict[str, Statistic]:
    found: dict[str, Statistic] = {"capital's part of gini": by_source(measured(NET, "gini"), ["capital"])[0]}
    for name in ("theil", "gini", "fgt:1"):
        summaries, terms = by_group(measured(NET, name), GROUPS)
        named = {**summaries, "the largest group": terms[0], "the smallest group": terms[2]}
        found |= {f"{part} of {name}": statistic for part, statistic in named.items()}
    return found


def further() -> dict[str, Statistic]:
    names = ("p50p10", "share-ratio:0.1-0.5", "mean-between:0.9-1", "sd", "log-variance", "wolfson", "income-gap")
    found: dict[str, Statistic] = {name: measured(NET, name) for name in (*names, "income-gap@60%median")}
    for name, part in (("kakwani", CAPITAL), ("reynolds-smolensky", NET)):
        found[name] = statistic_for(part, Measure(name), rank_by="gross")
    for name in ("mean", "gini", "median", "fgt:0"):
        found[f"{name}, one group over another"] = Difference(*(measured(GROUPS[at], name) for at in (1, 0)), True)
        found[f"{name}, net over gross"] = Difference(measured(NET, name), measured(GROSS, name), True)
        found[f"{name}, a group less the whole"] = Difference(measured(GROUPS[1], name), measured(NET, name))
    return found


class Case(NamedTuple):
    draw: Callable[[Random, int], list[Survey]]
    rows: int
    statistics: dict[str, Statistic]


OWN = each(lambda name: measured(NET, name))
TAX = each(lambda name: Difference(measured(NET, name), measured(GROSS, name)))
GROSS_OWN = each(lambda name: measured(GROSS, name))
BETWEEN_GROUPS = each(lambda name: Difference(*(measured(GROUPS[at], name) for at in (2, 0))))
CASES = {
    "Plain, 300 rows": Case(plain, 300, OWN),
    "Heaped on 2,000s, 300 rows": Case(heaped, 300, OWN),
    "Heaped on 2,000s, 3,000 rows": Case(heaped, 3000, OWN),
    "Top-coded, 300 rows": Case(top_coded, 300, GROSS_OWN),
    "30 strata of two PSUs": Case(clustered, 600, OWN),
    "The same, by 32 replicate weights": Case(replicated, 600, OWN),
    "Five implicates, 300 rows": Case(imputed, 300, OWN),
    "Net less gross, 300 rows": Case(plain, 300, TAX),
    "Net less gross, heaped, 3,000 rows": Case(heaped, 3000, TAX),
    "Two loosely related columns": Case(
        plain, 300, each(lambda name: Difference(measured(OTHER, name), measured(NET, name)))
    ),
    "Two groups that share PSUs": Case(clustered, 600, BETWEEN_GROUPS),
    "Components, 600 rows": Case(plain, 600, components()),
    "Components, 30 strata of two PSUs": Case(clustered, 600, components()),
    "Further figures, 300 rows": Case(plain, 300, further()),
    "Further figures, 30 strata of two PSUs": Case(clustered, 600, further()),
    "The rich together, 30 PSUs": Case(rich_together, 600, GROSS_OWN),
    "The rich together, 120 PSUs": Case(rich_together, 2400, GROSS_OWN),
    "The rich together, 30 PSUs as replicate weights": Case(rich_together_replicated, 600, GROSS_OWN),
    "The rich together, 120 PSUs as replicate weights": Case(rich_together_replicated, 2400, GROSS_OWN),
    "The rich together, 30 PSUs, net less gross": Case(rich_together, 600, TAX),
    "The rich together, 30 PSUs, two groups": Case(rich_together, 600, BETWEEN_GROUPS),
    "Components, the rich together in 30 PSUs": Case(rich_together, 600, components()),
}


def study(title: str, trials: int) -> dict[str, tuple[float, float, float]]:
    """For each statistic: the coverage of the usual and the robust interval, and the ratio of their median lengths."""
    case, levels, random = CASES[title], Levels(0.95, tested=False), np.random.default_rng(list(CASES).index(title))
    statistics = list(case.statistics.values())
    wholes = {one.group: NET for one in statistics if isinstance(one, Composite) and one.group}
    population = Draw(case.draw(random, POPULATION_ROWS)[0], linearize=False)
    truths = np.array([population.estimate(statistic).value.item() for statistic in statistics])
    limits = []
    for _ in range(trials):
        usual, robust = estimate_robustly(
            [Unseen(one, wholes) for one in case.draw(random, case.rows)], statistics, levels
        )
        reach = np.sqrt(usual.variance) * [levels.student(df).item() for df in usual.df]
        ends = [[one.limits.lower.item() for one in robust], [one.limits.upper.item() for one in robust]]
        limits.append([[usual.value - reach, usual.value + reach], ends])
    lower, upper = np.array(limits).transpose(2, 1, 0, 3)
    slack = 1e-9 * np.abs(truths)
    covered = 100 * np.mean((lower <= truths + slack) & (truths - slack <= upper), axis=1)
    lengths = np.median(upper - lower, axis=1)
    with np.errstate(all="ignore"):
        return dict(zip(case.statistics, zip(*covered, lengths[1] / lengths[0], strict=True), strict=True))


if __name__ == "__main__":
    trials = int(sys.argv[1]) if sys.argv[1:] else 2000
    titles = [title for title in CASES if any(word in title for word in sys.argv[2:] or [""])]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(titles, pool.map(study, titles, [trials] * len(titles)), strict=True))
    cell = "{:.0f} → {:.0f} ({:.1f})".format
    wide = [title for title in titles if list(found[title]) == MEASURES]
    print(f"| Case | {' | '.join(f'`{name}`' for name in MEASURES)} |\n|---|{'---|' * len(MEASURES)}")
    for title in wide:
        print(f"| {title} | {' | '.join(cell(*figures) for figures in found[title].values())} |")
    for heading, names in (("Component", components()), ("Figure", further())):
        tall = [title for title in titles if list(found[title]) == list(names)]
        print(f"\n| {heading} | {' | '.join(tall)} |\n|---|{'---|' * len(tall)}")
        for name in names if tall else ():
            print(f"| {name} | {' | '.join(cell(*found[title][name]) for title in tall)} |")
