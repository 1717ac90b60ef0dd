"""Settings files, the presets, and the recipes that use them."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, ROOT, codes, invoke, refusal, result, row, rows, save

from ineqcli.api.survey_file import presets

pytestmark = pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
WAVE = f"{DATA}/wave1.csv"


def settings(text, name="s.toml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return f"--survey {name}"


def test_a_file_stands_for_its_options_and_typed_ones_win():
    stored = settings(
        'income = "net"\nweight = "weight"\nstrata = ["region"]\ncluster = "village"\nlevel = 0.9\njson = true'
    )
    typed = f"index {WAVE} -y net -w weight --strata region --psu village"
    assert rows(f"index {WAVE} {stored}") == rows(f"{typed} --level 0.9")
    assert rows(f"index {WAVE} {stored} --level 0.95") == rows(typed)
    found = result(f"index {WAVE} {stored} -y gross")
    assert found["estimates"][0]["income"] == "gross" and found["options"]["level"] == 0.9
    assert "--weight weight --strata region" in found["notes"][-1] and "replaced its --income" in found["notes"][-1]


def test_paths_are_relative_to_the_file_and_definitions_add_up():
    stored = settings(
        'join = [["w.csv", "id"]]\ndefine = ["a=y*rate", "b=a+1"]\nweight = "w"\nincome = "b"', "d/s.toml"
    )
    save(id=[1, 2], y=[10, 20])
    save("d/w.csv", id=[1, 2], w=[1, 3])
    line = f"index data.csv {stored} -m total --define rate=2"
    totals = [
        row(f"{line} {more}")["estimate"] for more in ("", "--define b=b*10", "--define a=y", "--define c=b-1 -y c")
    ]
    assert totals == pytest.approx([144, 1440, 74, 140])
    assert "s.toml" in refusal(f"{line} --format csv -o d/s.toml")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('output = "x.csv"', "may not name"),
        ('plot = "x.png"', "may not name"),
        ('save_replicates = "x.csv"', "may not name"),
        ('scheduler = "here"', "may not name"),
        ('wieght = "w"', "Did you mean 'weight'"),
        ("weight = w", "not TOML"),
        ('weight = ["a", "b"]', "one text"),
        ("level = 3", "s.toml, level: '3' is not a level"),
        ('stack = "yes"', "true or false"),
        ('join = "a.csv"', "files with their keys"),
        ('psu = "a"\ncluster = "b"', "twice"),
        ('weight = "w"', "--survey s.toml sets --weight"),
    ],
)
def test_bad_settings_are_refused(text, said):
    assert said in refusal(f"bootstrap {WAVE} -y net {settings(text)}")
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_listed_prints_itself_and_names_what_it_lacks(name):
    assert name in invoke("surveys").stdout
    line = f"index {WAVE} {'' if name == 'acs-b19001' else '-y net'}"
    own = refusal(f"{line} {settings(invoke(f'surveys {name}').stdout)}")
    message = refusal(f"{line} --survey {name}")
    assert "there is no column" in message or "matches 0 columns" in message
    assert f"ineqcli surveys {name}" in message and own[:100] == message[:100]


@pytest.mark.parametrize(
    ("condition", "published"), [("TEN in (1, 2)", [1_705_159, 10_411]), ("VACS is not null", [263_008, 5_115])]
)
def test_the_census_bureaus_verification_figures(condition, published):
    found = row(f"index {ROOT}/reproduce/acs_wa_2015.parquet --survey acs-household -y NP -m count --if '{condition}'")
    assert [found["estimate"], found["se"]] == pytest.approx(published, abs=0.5)


RANDOM = np.random.default_rng(1)
ROWS = 400
INCOME, WEIGHT, HOUSEHOLD = (
    RANDOM.lognormal(10, 0.6, ROWS).round(),
    RANDOM.integers(50, 150, ROWS),
    np.arange(ROWS) // 2,
)


def replicates(name, count, low=0.3):
    random = np.random.default_rng(count)
    return {name.format(r): (WEIGHT * random.uniform(low, 2 - low, ROWS)).round() for r in range(1, count + 1)}


def coded(code):
    return np.where(np.arange(ROWS) < 40, code, INCOME)


def fixed_width(name, columns):
    lines = ("".join(f"{value:09.0f}" for value in cells) + "\n" for cells in zip(*columns.values(), strict=True))
    Path(name).write_text("".join(lines))
    return [(column, 9 * place + 1) for place, column in enumerate(columns)]


def imitate_scf():
    family = np.arange(1, ROWS + 1)
    copies = [
        pd.DataFrame(
            {"yy1": family, "y1": 10 * family + m, "wgt": WEIGHT / 5, "networth": INCOME - 9000 + m * coded(0) / 50}
        )
        for m in range(1, 6)
    ]
    pd.concat(copies).sort_values("y1").to_stata("rscfp2022.dta", write_index=False)
    drawn = np.random.default_rng(2).poisson(1, (99, ROWS)).astype(float)
    columns = {f"mm{r + 1}": np.where(times, times, np.nan) for r, times in enumerate(drawn)}
    columns |= {f"wt1b{r + 1}": np.where(times, WEIGHT, np.nan) for r, times in enumerate(drawn)}
    pd.DataFrame({"y1": 10 * family + 1, "yy1": family, **columns}).to_stata("p22_rw1.dta", write_index=False)
    return [copy.networth.to_numpy() for copy in copies], drawn * WEIGHT


def test_the_scf_preset_follows_the_codebooks_rule():
    copies, weights = imitate_scf()
    line = "index rscfp2022.dta --join p22_rw1.dta yy1 --survey scf -m total"
    totals = [copy @ WEIGHT for copy in copies]
    variance = np.var(weights @ copies[0], ddof=1) + 6 / 5 * np.var(totals, ddof=1)
    assert [row(line)["estimate"], row(line)["se"]] == pytest.approx([np.mean(totals), variance**0.5])
    assert codes(line) <= {"negative-income"}


def imitate_surveys():
    imitate_scf()
    for part in "ab":
        people = {"PINCP": coded(np.nan), "ADJINC": 1_019_518, "PWGTP": WEIGHT, **replicates("PWGTP{}", 80, -0.05)}
        with zipfile.ZipFile("csv_pus.zip", "a") as archive:
            archive.writestr(f"psam_pus{part}.csv", pd.DataFrame(people).to_csv(index=False))
    homes = {"HINCP": INCOME, "ADJINC": 1_019_518, "TEN": HOUSEHOLD % 4, "WGTP": WEIGHT, **replicates("WGTP{}", 80)}
    pd.DataFrame(homes).to_csv("psam_h53.csv", index=False)
    usa = fixed_width(
        "usa.dat", {"INCTOT": coded(9999999), "PERWT": WEIGHT, "REPWTP": WEIGHT**0, **replicates("REPWTP{}", 80)}
    )
    variables = "".join(f'<var name="{name}"><location StartPos="{at}" width="9"/></var>' for name, at in usa)
    Path("usa.xml").write_text(f"<codeBook>{variables}</codeBook>")
    pd.DataFrame({"INCTOT": coded(999999999), "ASECWT": WEIGHT, **replicates("REPWTP{}", 160)}).to_csv("cps.csv.gz")
    pnad = fixed_width("PNADC_2023_visita1.txt", {"VD5008": INCOME, "V1032": WEIGHT, **replicates("V1032{:03}", 200)})
    Path("input_PNADC_2023_visita1.txt").write_text(
        "input\n" + "".join(f"@{at:04} {name} 9.\n" for name, at in pnad) + ";"
    )
    save("ACSDT5Y2022.B19001-Data.csv", NAME=["Autauga County"], **{f"B19001_{at:03}E": [50] for at in range(1, 18)})
    ids = np.arange(ROWS // 2)
    save("R.csv", RX030=HOUSEHOLD, RB050=WEIGHT + 0.5, RX020=np.arange(ROWS) % 50)
    save("H.csv", HB030=ids, HX090=INCOME[: ROWS // 2] + 0.25)
    save("D.csv", DB030=ids, DB060=np.where(ids < 150, ids // 5, np.nan))
    save("people.csv", id=HOUSEHOLD, age=np.where(np.arange(ROWS) % 2, np.arange(ROWS) % 40, 40))
    save("income.csv", id=ids, income=INCOME[: ROWS // 2], weight=WEIGHT[: ROWS // 2])
    budget = {"spending": INCOME, "weight": WEIGHT, "hhsize": 1 + HOUSEHOLD % 5, "line": 5000}
    pd.DataFrame({**budget, "stratum": HOUSEHOLD // 50, "cluster": HOUSEHOLD % 10}).to_excel("budget.xlsx", index=False)


def test_recipes_run_on_imitations_of_their_surveys():
    imitate_surveys()
    recipes = re.findall(
        r"```sh\nineqcli (.*?)```", (ROOT / "docs/how-to/preparing.md").read_text(encoding="utf-8"), re.S
    )
    assert len(recipes) == 10 and all(any(f"--survey {name}" in recipe for recipe in recipes) for name in presets())
    for recipe in recipes:
        found = result(recipe.replace("\\\n", " "))
        first = found["estimates"][0]
        assert 0.02 < first["estimate"] < 0.6, recipe
        assert first["se"] is None if "b19001" in recipe else 0 < first["se"] < 0.1, recipe
        assert not {"suspect-code", "suspect-replicates", "unused-option"} & {one["code"] for one in found["warnings"]}
        if "eu-silc" in recipe:
            assert found["inputs"][0]["psus"] == 30 + 50
