"""Options in pairs and threes, each run held to the same data prepared by hand in pandas.

To add an option, write one function under `@option`. They are applied in the order in which they stand here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from helpers import design_covariance, gradient, rows
from pytest import approx

HOMES, CODE, PAIRS = 24, -9, 50
REPLICATES = [f"r{number}" for number in range(1, 9)]


def survey(random):
    """People in no order, and their households."""
    homes = pd.DataFrame({"hh": np.arange(HOMES), "rent": random.uniform(5, 40, HOMES)})
    hh = random.permutation(np.repeat(homes.hh, 2 + homes.hh % 2))
    n = len(hh)
    people = pd.DataFrame({"hh": hh, "stratum": hh % 3, "psu": hh // 6, "people": 2 + hh % 2, "g": hh // 3 % 2})
    people["y"] = random.lognormal(4, 0.7, n)
    people["x"] = people.y * random.uniform(0.5, 1.8, n)
    people["w"] = random.uniform(1, 5, n)
    people["k"] = random.integers(1, 4, n)
    people["age"] = random.integers(1, 90, n)
    people["tenure"] = random.integers(1, 5, n)
    people["scale"] = random.uniform(1, 2, n)
    people[REPLICATES] = people.w.to_numpy()[:, None] * random.uniform(0.4, 1.6, (n, len(REPLICATES)))
    return people, homes


@dataclass
class ByHand:
    """`data` holds every row of the design: `inside` marks those to study, and `factor` times `heads` weights them."""

    data: pd.DataFrame
    homes: pd.DataFrame
    stratum: str | None = None
    psu: str | None = None
    lonely: int | None = None
    replicates: list[str] = field(default_factory=list)
    groups: str | None = None
    needed: list[str] = field(default_factory=lambda: ["y"])
    line: Callable | None = None
    """The poverty line, from the incomes, the weights and the columns."""

    def put(self, **columns):
        self.data = self.data.assign(**columns)

    def households(self):
        return self.data.groupby(["copy", "hh"])


class Option(NamedTuple):
    flags: str
    by_hand: Callable
    in_file: Callable
    needs: tuple[str, ...]
    excludes: tuple[str, ...]


OPTIONS: dict[str, Option] = {}


def option(flags, in_file=lambda people, random: people, needs=(), excludes=()):
    """`in_file` gives the file what the option is for. It brings its `needs`, and never meets its `excludes`."""

    def add(by_hand):
        OPTIONS[by_hand.__name__] = Option(flags, by_hand, in_file, needs, excludes)

    return add


def coded(people, random):
    return people.assign(**{name: people[name].mask(random.random(len(people)) < 0.1, CODE) for name in "yx"})


def imputed(people, random):
    changes = random.lognormal(0, 0.2, (3, len(people)))
    copies = [people.assign(copy=m, y=people.y.where(people.y == CODE, people.y * changes[m])) for m in range(3)]
    return pd.concat(copies, ignore_index=True)


@option(f"--missing {CODE}", in_file=coded)
def missing(hand):
    hand.put(y=hand.data.y.replace(CODE, np.nan), x=hand.data.x.replace(CODE, np.nan))


@option("--implicate copy", in_file=imputed)
def implicate(hand):
    pass


@option("--counts k", excludes=("one_per",))
def counts(hand):
    hand.data = hand.data.loc[hand.data.index.repeat(hand.data.k)].reset_index(drop=True)


@option("--join homes.csv hh --define 'y=y + rent'")
def join(hand):
    hand.data = hand.data.merge(hand.homes, on="hh", how="left")
    hand.put(y=hand.data.y + hand.data.rent)


@option("--define 'y=y + avg(y) over (partition by hh)'")
def window(hand):
    hand.put(y=hand.data.y + hand.households().y.transform("mean"))


@option("--define 'y=y * sqrt(age - 5)'")
def undefined(hand):
    hand.put(y=hand.data.y * (hand.data.age - 5).where(hand.data.age >= 5) ** 0.5)


@option("--where 'age>=18'")
def where(hand):
    hand.put(inside=hand.data.inside & (hand.data.age >= 18))


@option("--if 'tenure in (1, 2) or age > 45'")
def if_(hand):
    hand.put(inside=hand.data.inside & (hand.data.tenure.isin([1, 2]) | (hand.data.age > 45)))


@option("--one-per hh")
def one_per(hand):
    hand.data = hand.data.sort_values("inside", ascending=False, kind="stable").drop_duplicates(["copy", "hh"])


@option("-w w")
def weight(hand):
    hand.put(factor=hand.data.w)


@option("--size people")
def size(hand):
    hand.put(heads=hand.data.people)


@option("--equivalence sqrt", needs=("size",))
def root_scale(hand):
    hand.put(y=hand.data.y / hand.data.people**0.5)


@option("--equivalence scale", excludes=("root_scale",))
def own_scale(hand):
    hand.put(y=hand.data.y / hand.data.scale)


@option("--strata stratum")
def strata(hand):
    hand.stratum = "stratum"


@option("--psu psu")
def psus(hand):
    hand.psu = "psu"


@option(
    "--lonely-psu adjust",
    in_file=lambda people, random: people.assign(stratum=people.stratum.mask(people.hh == 0, 9)),
    needs=("strata", "psus"),
)
def lonely(hand):
    hand.lonely = 9


@option("--replicate-weights 'r[0-9]' --replicate-method sdr", needs=("weight",), excludes=("strata", "psus"))
def replicates(hand):
    hand.replicates = REPLICATES


@option("--by g")
def by(hand):
    hand.groups = "g"


@option("-m fgt:1 --line 70")
def fixed_line(hand):
    hand.line = lambda y, w, data: 70


@option("-m fgt:1 --line 90%mean", excludes=("fixed_line",))
def relative_line(hand):
    hand.line = lambda y, w, data: 0.9 * np.average(y, weights=w)


@option("-m fgt:1 --line-column x", excludes=("fixed_line", "relative_line"))
def line_column(hand):
    hand.line = lambda y, w, data: data["x"]
    hand.needed.append("x")


@option("-m concentration --rank-by x")
def rank_by(hand):
    hand.needed.append("x")


def concentration(y, w, rank):
    """The Gini index, if the rank is income."""
    p = w / w.sum()
    return p * y @ np.sign(np.subtract.outer(rank, rank)) @ p / (p @ y)


def figures(hand, data, group, measures):
    """One implicate's measures, as a function of the main weights."""
    columns = {name: np.nan_to_num(data[name].to_numpy(float)) for name in ("y", "x", "heads")}
    y, known = columns["y"], data.y.notna().to_numpy()
    inside = (data.inside & data[hand.needed].notna().all(axis=1)).to_numpy()
    inside = inside & (data[hand.groups] == int(group)).to_numpy() if hand.groups else inside

    def of(weight):
        everyone = weight * columns["heads"] * known
        w = everyone * inside
        formulas = {
            "total": lambda: w @ y,
            "gini": lambda: concentration(y, w, y),
            "concentration": lambda: concentration(y, w, columns["x"]),
            "fgt:1": lambda: np.average(gaps(y, hand.line(y, everyone, columns)), weights=w),
        }
        return np.array([formulas[name]() for name in measures])

    return of


def gaps(y, line):
    return np.maximum(line - y, 0) / np.where(line > 0, line, 1)


def variance(hand, data, of):
    weight = data.factor.to_numpy(float)
    if hand.replicates:
        return 4 * np.mean([(of(data[name].to_numpy()) - of(weight)) ** 2 for name in hand.replicates], axis=0)
    scores = gradient(of, weight)
    stratum = data[hand.stratum].to_numpy() if hand.stratum else np.zeros(len(data))
    psu = data[hand.psu].to_numpy() if hand.psu else np.arange(len(data))
    alone = stratum == hand.lonely
    found = np.diag(design_covariance(scores[~alone], stratum[~alone], psu[~alone]))
    centre = scores.sum(axis=0) / len({*zip(stratum, psu, strict=True)})
    return found + alone.any() * (scores[alone].sum(axis=0) - centre) ** 2


def expected(hand, group, measures):
    """Estimates and errors, by Rubin's rule if there are several implicates."""
    copies = [(data, figures(hand, data, group, measures)) for _, data in hand.data.groupby("copy")]
    estimates = np.array([of(data.factor.to_numpy(float)) for data, of in copies])
    within = np.mean([variance(hand, data, of) for data, of in copies], axis=0)
    between = (1 + 1 / len(copies)) * estimates.var(axis=0, ddof=1) if len(copies) > 1 else 0
    return estimates.mean(axis=0), np.sqrt(within + between)


def completed(names):
    """With what they need, in order; nothing if two of them exclude each other."""
    names = {*names, *(need for name in names for need in OPTIONS[name].needs)}
    clash = any(names.intersection(OPTIONS[name].excludes) for name in names)
    return () if clash else tuple(name for name in OPTIONS if name in names)


def mixes():
    """A draw of the pairs, and then of threes until every two options that can meet have met."""
    random = np.random.default_rng(0)
    pairs, threes = ([*dict.fromkeys(filter(None, map(completed, combinations(OPTIONS, n))))] for n in (2, 3))
    drawn = [pairs[place] for place in random.permutation(len(pairs))[:PAIRS]]
    threes = [threes[place] for place in random.permutation(len(threes))]
    unmet = meetings(*pairs) - meetings(*drawn)
    while unmet:
        drawn.append(max(threes + pairs, key=lambda names: len(unmet & meetings(names))))
        unmet -= meetings(drawn[-1])
    return drawn


def meetings(*mixes):
    return {pair for names in mixes for pair in combinations(names, 2)}


@pytest.mark.parametrize("names", mixes(), ids="+".join)
def test_a_mix_of_options_gives_the_figures_worked_by_hand(names):
    random, chosen = np.random.default_rng([*"+".join(names).encode()]), [OPTIONS[name] for name in names]
    people, homes = survey(random)
    people["copy"] = 0
    for one in chosen:
        people = one.in_file(people, random)
    people.to_csv("people.csv", index=False)
    homes.to_csv("homes.csv", index=False)
    hand = ByHand(people.assign(inside=True, factor=1.0, heads=1.0), homes)
    for one in chosen:
        one.by_hand(hand)

    line = f"index people.csv -y y -m total,gini {' '.join(one.flags for one in chosen)}"
    found = pd.DataFrame(rows(line))
    assert found["sample"].nunique() == (2 if hand.groups else 1)
    for group, ours in found.groupby("sample"):
        assert len(ours) == 1 + line.count(" -m ")
        estimates, errors = expected(hand, group, list(ours.measure))
        assert list(ours.estimate) == approx(estimates, rel=1e-9), line
        assert list(ours.se) == approx(errors, rel=1e-5, abs=1e-9), line
