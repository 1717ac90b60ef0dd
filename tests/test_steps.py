"""--join, --stack, --define, --if and --one-per give what the same steps give in pandas, or say why not."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import codes, invoke, refusal, result, row, rows, save

from ineqcli.microdata.steps.engine import connection

STEPS = (
    "--define 'income=sum(pay) over (partition by hh)' --define 'size=count(*) over (partition by hh)' "
    "-y income -w weight --psu village --equivalence size"
)
PREPARED = "-y income -w weight --psu village --equivalence size"


def survey(seed=1, households=60):
    random = np.random.default_rng(seed)
    homes = pd.DataFrame({"id": np.arange(1, households + 1), "weight": random.uniform(1, 9, households).round(2)})
    homes["village"] = homes.id % 12
    hh = random.permutation(np.repeat(homes.id, random.integers(1, 5, households)))
    people = pd.DataFrame({"hh": hh, "age": random.integers(0, 90, len(hh)), "pay": random.lognormal(7, 0.6, len(hh))})
    people["pay"] = people.pay.round()
    whole = people.merge(homes, how="left", left_on="hh", right_on="id")
    whole["income"], whole["size"] = whole.groupby("hh").pay.transform("sum"), whole.groupby("hh").pay.transform("size")
    people.to_csv("people.csv", index=False)
    homes.sample(frac=1, random_state=1).to_csv("homes.csv", index=False)
    whole.to_csv("whole.csv", index=False)
    return people, homes, whole


def figures(line):
    return [one[key] or 0 for one in rows(line) for key in ("estimate", "se", "lower", "upper", "n")]


def total(expression, more="", file="data.csv"):
    return row(f'index {file} --define "v={expression}" -y v -m total {more}')["estimate"]


def warning(line, code):
    (text,) = (one["message"] for one in result(line)["warnings"] if one["code"] == code)
    return text


@pytest.mark.parametrize(
    "command",
    [
        "index {}",
        "poverty {} --line 60%median",
        "compare {} --by odd --define odd=age%2",
        "lorenz-test {} --grid 4",
        "bootstrap {} -B 99 --seed 1",
        "el-ci {} -B 99 --seed 1",
        "decompose {} --between village",
    ],
)
def test_every_command_gives_the_prepared_files_figures(command):
    survey()
    stepped = figures(command.format(f"people.csv --join homes.csv hh=id {STEPS}"))
    assert stepped == pytest.approx(figures(command.format(f"whole.csv {PREPARED}")), rel=1e-9, abs=1e-12)


def test_simulate_prepares_its_population():
    survey()
    line = "simulate --trials 20 --seed 1 --population"
    stepped = result(f"{line} people.csv --join homes.csv hh=id {STEPS}")["simulations"][0]
    assert stepped["true_value"] == pytest.approx(row(f"index whole.csv {PREPARED} -m gini")["estimate"])
    assert "--population" in refusal("simulate --distribution exponential --define x=1")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("h.parquet", lambda homes: homes.to_parquet("h.parquet")),
        ("h.dta", lambda homes: homes.astype({"id": float}).to_stata("h.dta", write_index=False)),
        ("h.xlsx", lambda homes: homes.to_excel("h.xlsx", index=False)),
        ("h.csv", lambda homes: homes.astype({"id": float}).to_csv("h.csv", index=False)),
        ("h.csv", lambda homes: homes.assign(id=homes.id.map("{:04}".format)).to_csv("h.csv", sep=";", decimal=",")),
        ("h.csv", lambda homes: homes.assign(id=homes.id.map(" {:.2e} ".format)).to_csv("h.csv", index=False)),
    ],
)
def test_keys_match_across_formats_and_spellings(name, write):
    write(survey()[1])
    stepped = figures(f"index people.csv --join {name} hh=id {STEPS}")
    assert stepped == pytest.approx(figures(f"index whole.csv {PREPARED}"), rel=1e-9)


def test_a_joined_file_can_be_a_member_of_the_same_archive():
    survey()
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name in ("people.csv", "homes.csv"):
            archive.write(name)
    line = f"index all.zip --member people.csv {STEPS} --join all.zip"
    assert figures(f"{line}::homes.csv hh=id") == pytest.approx(figures(f"index whole.csv {PREPARED}"), rel=1e-9)
    assert "all.zip::NAME" in refusal(f"{line} hh=id")


def test_long_and_padded_keys_stay_apart():
    ids = ["123456789012345678", "123456789012345679"]
    save(id=ids * 2, y=[1, 2, 3, 4])
    save("w.csv", id=ids, w=[1, 10])
    assert row("index data.csv --join w.csv id -y y -w w -m total")["estimate"] == pytest.approx(64)
    assert total("count(*) over (partition by id)") == 8
    assert "too many digits" in refusal("index data.csv --define 'v=id % 10' -y y --by v")
    save(id=["01", "1", "A"], y=[1, 2, 4])
    save("w.csv", id=["A", "1", "01"], w=[100, 10, 1])
    assert row("index data.csv --join w.csv id -y y -w w -m total")["estimate"] == pytest.approx(421)


def test_several_keys_and_a_repeated_one():
    save(id=[1, 1, 2], year=[1, 2, 1], y=[1, 2, 4])
    save("w.csv", id=[2, 1, 1, None, None], wave=[1, 2, 1, 1, 1], w=[100, 10, 1, 5, 5])
    assert row("index data.csv --join w.csv id,year=wave -y y -w w -m total")["estimate"] == pytest.approx(421)
    assert "w.csv, column 'id', row 3 (line 4): the key '1' is in 2 rows" in refusal(
        "index data.csv --join w.csv id -y y"
    )


def test_the_wrong_key_is_counted_and_the_right_one_offered():
    family = np.repeat(np.arange(1, 21), 5)
    save(family=family, copy=10 * family + np.tile(np.arange(1, 6), 20), y=np.arange(100) ** 2 + 1)
    save("w.csv", family=np.arange(1, 21), copy=10 * np.arange(1, 21) + 1, w=2)
    line = "index data.csv --join w.csv copy -y y -w w"
    assert "80 rows of 100 (80%)" in (text := warning(line, "unmatched-rows")) and "also have family" in text
    assert result(line)["inputs"][0]["steps"] == [{"step": "join", "argument": "w.csv on copy", "rows": 20, "of": 100}]
    assert "no row has a match" in refusal("index data.csv --join w.csv family=copy,y=w -y y")
    assert "row 2 (line 3): has no match in w.csv" in refusal("index data.csv --join w.csv copy -y y --psu w")


def test_a_name_in_both_files_must_be_told_apart_unless_they_agree():
    save(id=[1, 2, 2], y=[1, 2, 4], w=[1, 1, 1], area=[7, 8, 8])
    save("homes.csv", id=[1, 2], w=[10, 100], area=[7.0, 8.0])
    line = "index data.csv --join homes.csv id -y y -m total"
    assert "main.w for the first, or homes.w" in refusal(f"{line} -w w")
    assert [row(f"{line} -w {name}")["estimate"] for name in ("main.w", "homes.w", "area")] == pytest.approx(
        [7, 610, 55]
    )
    assert total("homes.w - main.w", "--join homes.csv id") == pytest.approx(9 + 99 + 99)


def test_faults_are_placed_in_the_file_that_holds_them():
    save(id=[3, 3, 2, 1], y=["1", "2", "3", "4"], keep=[1, 1, 1, 0])
    save("w.csv", id=[1, 2, 3], w=["x1", "2", "-1"])
    line = "index data.csv --join w.csv id -y y -w w"
    assert "w.csv, column 'w', row 1 (line 2): 'x1' is not a number" in refusal(line)
    assert "w.csv, column 'w', row 3 (line 4): the weight -1" in refusal(f"{line} --if keep=1")
    save(y=["1", "2", "3O", "4"])
    assert "row 3 (line 4): '3O' is not a number" in refusal("index data.csv --define v=y*2 -y v")


def test_one_per_keeps_first_rows_and_their_numbers():
    *_, whole = survey()
    first = whole.drop_duplicates("hh")
    first.to_csv("first.csv", index=False)
    line = f"people.csv --join homes.csv hh=id {STEPS} --one-per hh"
    assert figures(f"index {line}") == pytest.approx(figures(f"index first.csv {PREPARED}"), rel=1e-9)
    for one in result(f"diagnose {line} -m mean")["influential"]:
        assert one["value"] == pytest.approx(whole.eval("income / size")[one["row"] - 1])
    old = whole[whole.groupby("hh").age.transform("max") >= 65].hh.nunique()
    assert row(f"index {line} -m mean --if 'max(age) over (partition by hh) >= 65'")["n"] == old
    assert not any("varies" in note for note in result(f"index {line}")["notes"])
    assert any("'pay' varies" in note for note in result("index people.csv -y pay --one-per hh")["notes"])
    save(hh=[1, None], y=[1, 2])
    assert "row 2" in refusal("index data.csv -y y --one-per hh")


def waves():
    random = np.random.default_rng(2)
    before = random.lognormal(7, 0.5, 50).round()
    after = (before * random.lognormal(0.05, 0.1, 50)).round()
    save("a.csv", hh=np.arange(50), y=before)
    pd.DataFrame({"Y": after, "HH": np.arange(50.0), "extra": 1}).to_parquet("b.parquet")
    return before, after


def test_stacked_waves_give_the_paired_test():
    before, after = waves()
    found = row("compare a.csv b.parquet --stack --by file --psu hh -y y -m mean", baseline="a")
    assert [found["estimate"], found["se"]] == pytest.approx(
        [(after - before).mean(), (after - before).std(ddof=1) / 50**0.5]
    )
    assert any("--stack" in note for note in result("compare a.csv b.parquet -y y")["notes"])
    assert not any("--stack" in note for note in result("index a.csv b.parquet -y y")["notes"])
    assert "a.csv: there is no column 'extra'" in refusal("index a.csv b.parquet --stack -y y -w extra")
    top = result("diagnose a.csv b.parquet --stack -y y -m mean")["influential"][0]
    assert top["value"] == {"a.csv": before, "b.parquet": after}[top["file"]][top["row"] - 1]


@pytest.mark.parametrize("step", ["--one-per {}", "--define 'y=sum(y) over (partition by {})'"])
def test_a_key_that_runs_across_stacked_files_is_warned_of(step):
    waves()
    line = "index a.csv b.parquet --stack -y y -m mean "
    assert "across-files" in codes(line + step.format("hh"))
    assert "across-files" not in codes(line + step.format("hh, file" if "define" in step else "hh --one-per file"))


def test_if_picks_a_domain_as_where_does():
    survey()
    line = "poverty whole.csv -y pay -w weight --psu village --line 60%median"
    assert figures(f"{line} --if 'age >= 18 and not size = 1'") == figures(f"{line} --where age>=18 --where size!=1")
    save(y=[1, 2, 4, 8], tenure=[1, 3, None, 2], area=["north", "south", "south", "NA"])
    for condition, expected in {"tenure in (1, 2)": 9, "tenure <> 1": 10, "area like 's%' or area = 'NA'": 14}.items():
        assert row(f'index data.csv -y y -m total --if "{condition}"')["estimate"] == pytest.approx(expected)
    assert "Did you mean 'south'" in warning("index data.csv -y y --if \"area <> 'South'\"", "absent-value")


def test_the_reader_types_the_columns_of_an_expression():
    Path("data.csv").write_text("y;code;day\n1.200,50 €;011;2020-03-01\n30,25 €;012;2021-01-05\n7 €;021;2021-12-31\n")
    assert total("2 * y") == pytest.approx(2475.5)
    assert total("y * (left(code, 2) = '01')") == pytest.approx(1230.75)
    assert total("code // 10") == 4 and total("y // 10") == 123
    assert total("year(day) - 2020") == 2
    sex = pd.Categorical(["male", "female", "female"])
    pd.DataFrame({"y": np.float32([2.15, 1, 4]), "sex": sex}).to_stata("data.dta", write_index=False)
    assert total("y", "--if \"sex = 'female'\"", "data.dta") == 5
    assert total("y", "--if 'sex = 1 and y = 2.15'", "data.dta") == 2.15


def test_later_definitions_see_earlier_ones_and_may_replace_a_column():
    save(y=[1, 2, 3], hh=[2, 1, 2])
    found = result("index data.csv --define y=y*12 --define z=y+1 --define spare=1 -y z -m total")
    assert found["estimates"][0]["estimate"] == pytest.approx(75)
    assert [step["rows"] for step in found["inputs"][0]["steps"]] == [3, 3, None]


def test_windows_follow_the_files_order():
    people, *_ = survey(households=3000)
    groups = people.groupby("hh").pay
    for sql, expected in {
        "pay * row_number()": people.pay * (groups.cumcount() + 1),
        "first(pay)": groups.transform("first"),
        "last(pay)": groups.transform("last"),
    }.items():
        assert total(f"{sql} over (partition by hh)", file="people.csv") == pytest.approx(expected.sum())


def test_missing_codes_are_neither_scaled_nor_summed():
    save(y=[100, 9999999, 300, 500, "refused"], hh=[1, 1, 2, 2, 3], age=[99, 5, 40, 99, 3])
    missing = "--missing 9999999 --missing refused --missing 99"
    assert total("y * 12", missing) == pytest.approx(10800)
    assert total("sum(y) over (partition by hh)", missing) == pytest.approx(1800)
    assert total("case when y = 9999999 then 1 else y end", missing) == pytest.approx(901)
    assert total("case when age > 60 then y end", missing) == pytest.approx(600)
    assert total("y - 1", missing) == pytest.approx(897)
    chained = f"index data.csv --define a=y*2 --define b=a+1 -y b -m total {missing}"
    assert row(chained)["estimate"] == pytest.approx(1803)
    line = "index data.csv --missing refused -y v --define "
    assert "column 'y': holds 9999999" in warning(line + "v=y*1.07", "suspect-code")
    assert "suspect-code" not in codes(line + "'v=nullif(y, 9999999)'") | codes(line + "v=y*2 --where hh==2")


@pytest.mark.parametrize(
    ("expression", "expected", "warns"),
    [
        ("greatest(y, 0)", 7, False),
        ("least(y, 2)", 6, False),
        ("sum(y) over (partition by hh)", 8, True),
        ("sum(coalesce(y, 0)) over (partition by hh)", 8, False),
        ("max(case when head = 1 then y end) over (partition by hh)", 6, False),
        (
            "case when count(y) over (partition by hh) = count(*) over (partition by hh) "
            "then sum(y) over (partition by hh) end",
            6,
            False,
        ),
        ("case when y > 0 then y else 0 end", 7, True),
        ("case when y is null then 0 when y > 0 then y end", 7, False),
        ("count(*) over (partition by hh)", 8, False),
    ],
)
def test_missing_values_stay_missing_or_are_warned_of(expression, expected, warns):
    save(y=[1, None, 2, 1, 3], hh=[1, 1, 2, 2, None], head=[1, 0, 1, 0, 1])
    assert total(expression) == pytest.approx(expected)
    assert ("skipped-missing" in codes(f'index data.csv --define "v={expression}" -y v -m total')) == warns


def test_a_zero_divisor_is_refused_unless_it_is_provided_for():
    save(y=[10, 20, 0, 30], hours=[2, 0, 0, 3])
    for expression in ("y / hours", "least(y / hours, 99)"):
        assert "row 2 (line 3): --define divides by zero" in refusal(f"index data.csv --define 'v={expression}' -y v")
    assert total("y / nullif(hours, 0)") == total("case when hours > 0 then y / hours end") == 15
    assert total("y / hours", "--where hours>0") == total("y / hours", "--if hours>0") == 15
    assert total("y", "--if 'y / hours > 6'") == 30


@pytest.mark.parametrize(
    ("expression", "said"),
    [
        ("(select 1)", "subquery"),
        ("y in (select y from read_csv('data.csv'))", "subquery"),
        ("y from data", "one expression"),
        ("1; select 2", "one expression"),
        ("1 union select 2", "one expression"),
        ("y, a", "one expression"),
        ("y a", "operator is missing"),
        ("y -- net", "comment"),
        ("columns('y')", "*"),
        ("#1", "by number"),
        ("unnest([1, 2])", "more than"),
        ("random()", "run to run"),
        ("y > 1 & a < 2", "& as and"),
        ("(y > 1) | (a < 2)", "| as or"),
        ("y != .", "is null"),
        ("missing(y)", "is null"),
        ("log(y)", "ln or log10"),
        ("y / avg(y)", "needs a window"),
        ("yy * 2", "Did you mean 'y'"),
        ("town * 2", "words"),
        ("[y, a]", "give a number"),
        ("(" * 2000 + "y" + "+1)" * 2000, "--define"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_one_plain_expression_is_refused(expression, said):
    save(y=[1, 2], a=[3, 4], town=["x", "z"])
    message = refusal(f'index data.csv --define "v={expression}" -y v')
    assert said in message


def test_odd_names_are_only_names_and_the_engine_is_shut():
    save(**{'a"; drop table x; --': [1, 2], "net income": [3, 4], "hh.id": [5, 6]})
    assert row("""index data.csv --define 'v="net income" + hh.id' -y v -m total""")["estimate"] == pytest.approx(18)
    for sql in ("select * from read_csv('data.csv')", "set enable_external_access = true", "install spatial"):
        with pytest.raises(Exception, match="disabled|locked"):
            connection().execute(sql).fetchall()


def test_a_header_repeated_below_is_not_taken_for_the_first_when_names_are_defined():
    Path("data.csv").write_text("y,a\n1,1\n2,1\ny,a\n3,1\n")
    assert "row 3" in refusal("index data.csv --define v=y*a -y v")


def test_the_heading_records_each_step_and_inputs_are_not_overwritten():
    people, *_ = survey()
    line = f"index people.csv --join homes.csv hh=id {STEPS}"
    text = invoke(f"{line} --if age>=18 --one-per hh").stdout
    size, adults = len(people), (people.age >= 18).sum()
    for said in (f"all {size} rows matched", f"true in {adults} of {size} rows", f"60 of {size} rows kept"):
        assert said in text
    assert "homes.csv" in refusal(f"{line} -o homes.csv")


def test_windows_and_one_per_stay_within_an_implicate():
    save(hh=[1, 1, 2] * 2, y=[1, 2, 4, 1, 4, 4], copy=[1, 1, 1, 2, 2, 2], id=[11, 11, 21, 12, 12, 22])
    for numbered in ("--implicate copy", "--define m=id%10 --implicate m"):
        line = f"index data.csv {numbered} --define 'v=sum(y) over (partition by hh)' -y v -m total"
        assert [row(line)["estimate"], row(f"{line} --one-per hh")["estimate"]] == pytest.approx([12, 8])


def test_a_missing_income_has_no_rank_and_quoted_numbers_are_in_numeric_order():
    save(y=[9, None, 70, None, 20, 40], flag=[True, True, False, False, True, False])
    assert total("y * (ntile(2) over (order by y) = 2)") == pytest.approx(110)
    assert total("y * (y between '8' and '30')") == total("y", "--if flag") == pytest.approx(29)


def test_dotted_identifiers_are_codes():
    save(hh=["1.1", "1.10", "1.1"], y=[1, 10, 100])
    assert total("sum(y) over (partition by hh)") == pytest.approx(212)


def test_bare_codes_take_the_labels_of_the_file_stacked_with_them():
    pd.DataFrame({"y": [1, 2], "area": pd.Categorical(["North", "South"])}).to_stata("a.dta")
    save(y=[10, 20], area=[0, 1])
    found = rows("index a.dta data.csv --stack -y y --by area -m total")
    assert {one["sample"]: one["estimate"] for one in found} == pytest.approx({"North": 11, "South": 22})


def test_size_on_rows_of_people_and_a_weight_that_replicates_do_not_follow_are_warned_of():
    *_, whole = survey()
    line = "index people.csv -y pay --define 'n=count(*) over (partition by hh)' --size n"
    first = "--if 'row_number() over (partition by hh) = 1'"
    assert "repeated-rows" in codes(line) - codes(f"{line} --one-per hh") - codes(f"{line} {first}")
    whole.drop_duplicates("hh")[["hh", "size"]].to_csv("sizes.csv", index=False)
    assert "repeated-rows" in codes("index people.csv --join sizes.csv hh -y pay --size size")
    whole.assign(r1=whole.weight * 1.1, r2=whole.weight * 0.9).to_csv("data.csv")
    line = "index data.csv -y pay -w weight --replicate-weights r. --replicate-method brr --define weight=weight*"
    assert "suspect-replicates" in codes(line + "(1+age/900)") - codes(line + "1")


def test_a_column_of_sizes_on_rows_of_people_is_warned_of_and_on_rows_of_households_is_not():
    random = np.random.default_rng(4)
    homes = pd.DataFrame({"hh": range(300), "size": random.integers(1, 5, 300), "y": random.lognormal(5, 1, 300)})
    people = homes.loc[homes.index.repeat(homes["size"])]
    people = people.assign(person=people.groupby("hh").cumcount())

    def warns(data, options=""):
        data.to_csv("data.csv", index=False)
        return "repeated-rows" in codes(f"index data.csv -y y --size size --psu hh -m mean {options}")

    assert warns(people) and warns(people.assign(y=people.y.where(people.person < 2)))
    assert not warns(people, "--one-per hh") and not warns(people, "--where person==0")
    relative = "--where person==0 -m fgt:0 --line 60%median"
    assert warns(people, relative) and not warns(people, f"{relative} --one-per hh")
    assert not warns(homes) and not warns(homes.sort_values("size"))
    for rows_each in (2, 4, 12):
        assert not warns(homes.loc[homes.index.repeat(rows_each)])
