"""The docs' commands run, and what the docs show is what they print."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, invoke, rows
from refresh_docs import PAGES, refreshed

from ineqcli.commands.root import SUMMARIES
from ineqcli.estimation.measures.catalogue import FAMILIES
from ineqcli.notices import CODES


@pytest.fixture(autouse=True)
def beside_the_sample_data(in_empty_folder):
    Path("docs/img").mkdir(parents=True)
    for folder in ("sample_data", "reproduce"):
        Path(folder).symlink_to(ROOT / folder)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages_are_fresh_and_their_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text == refreshed(page), "Run `make docs`."
    assert all((page.parent / target).exists() for target in re.findall(r"\]\((?!http)([^)#]+)", text))


@pytest.mark.parametrize("command", SUMMARIES)
def test_examples_in_help_run(command):
    examples = re.findall(
        r"^ +ineqcli (.*)", invoke(f"{command} --help").stdout.partition("Examples:")[2].partition("\n\n")[0], re.M
    )
    assert [invoke(line).exit_code for line in examples] == [0, 0]


def test_every_warning_and_measure_is_documented():
    results, methods = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("results.md", "methods.md"))
    assert [code for code in CODES if f"| `{code}` |" not in results] == []
    assert [name for name in FAMILIES if not re.search(f"`{name}[`:]", methods)] == []


def imitate_surveys():
    random = np.random.default_rng(1)
    income, weight, household = (
        random.lognormal(10, 0.6, 400).round(),
        random.integers(50, 150, 400),
        np.arange(400) // 2,
    )

    def replicates(name, count, low=0.3):
        return {
            name.format(number): (weight * random.uniform(low, 2 - low, 400)).round() for number in range(1, count + 1)
        }

    def coded(code):
        return np.where(np.arange(400) < 40, code, income)

    pd.DataFrame({"PINCP": coded(np.nan), "PWGTP": weight, **replicates("PWGTP{}", 80, -0.05)}).to_csv(
        "psam_p06.csv", index=False
    )
    ipums = {"INCTOT": coded(9999999), "PERWT": weight, "REPWTP": 1, **replicates("REPWTP{}", 80, -0.05)}
    pd.DataFrame(ipums).to_csv("usa.csv.gz", index=False)
    pd.DataFrame({"INCTOT": coded(999999999), "ASECWT": weight, **replicates("REPWTP{}", 160)}).to_parquet(
        "asec.parquet"
    )
    scf = pd.DataFrame(
        {
            "networth": income - 9000,
            "wgt": weight,
            **replicates("wt1b{}", 99),
            **{f"mm{number}": 1 for number in range(1, 100)},
        }
    )
    pd.concat([scf.assign(implicate=m, networth=scf.networth + m * coded(0) / 50) for m in range(1, 6)]).to_stata(
        "scf.dta"
    )
    pd.DataFrame({"VD4019": [f"{y:08.0f}" for y in income], "V1028": weight, **replicates("V1028{:03}", 200)}).to_csv(
        "pnad.csv", index=False
    )
    silc = {
        "DB030": household,
        "DB040": household % 4,
        "RB050": weight + 0.5,
        "HX090": income + 0.25,
        "AGE": np.arange(400) % 50,
    }
    pd.DataFrame(silc).to_csv("silc.csv", sep=";", decimal=",", index=False)
    budget = {
        "spending": income,
        "weight": weight,
        "hhsize": 1 + household % 5,
        "stratum": household // 50,
        "cluster": household % 10,
        "line": 5000,
    }
    pd.DataFrame(budget).to_excel("budget.xlsx", index=False)


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
def test_recipes_run_on_imitations_of_their_surveys():
    imitate_surveys()
    recipes = re.findall(r"```sh\nineqcli (.*?)```", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.S)
    assert len(recipes) == 7
    for recipe in recipes:
        first = rows(recipe.replace("\\\n", " "))[0]
        assert 0.02 < first["estimate"] < 0.6 and 0 < first["se"] < 0.1, recipe
