"""The public functions: the command's figures, from files or tables, with a library's manners."""

import doctest
import inspect
import json
import re
import shlex
import signal
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import ROOT, invoke, pairwise_gini
from pytest import approx

import ineqcli
from ineqcli.execution import runner
from ineqcli.settings.commands import COMMANDS

PATH = str(ROOT / "sample_data/wave1.csv")
FRAME = pd.read_csv(PATH)
DESIGN = {"income": "net", "weight": "weight", "strata": "region", "psu": "village"}
CALLS = {
    "index": {**DESIGN, "by": ["region"], "measure": ["gini", "sgini:1.5,3"], "if_": "size > 1", "level": 90},
    "poverty": {**DESIGN, "line": [9000, "60%median"], "poor_if": "below", "df": np.inf, "missing": 9999},
    "compare": {**DESIGN, "income": ["gross", "net"], "contrast": "ratio", "interval": "robust"},
    "lorenz_test": {"income": "net", "by": "region", "at": "0.2,0.5", "permutations": 39, "seed": 1},
    "bootstrap": {**DESIGN, "method": ["t", "tail"], "replicates": 99, "seed": np.int64(2)},
    "el_ci": {**DESIGN, "replicates": 99, "seed": 3, "null": 0.3},
    "decompose": {**DESIGN, "between": "region", "size": "size", "equivalence": 0.5},
    "diagnose": {**DESIGN, "top": 2, "tail_k": 20},
    "simulate": {"distribution": "pareto:3", "n": [20, 30], "trials": 10, "seed": 4},
}


def typed(keywords):
    flags = {name: "-n" if name == "n" else "--" + name.rstrip("_").replace("_", "-") for name in keywords}
    listed = {name: value if isinstance(value, list) else [value] for name, value in keywords.items()}
    return " ".join(f"{flags[name]} {shlex.quote(str(one))}" for name, values in listed.items() for one in values)


def estimates(data, **keywords):
    found = json.loads(ineqcli.index(data, quiet=True, **keywords).to_json())["estimates"]
    return [{**one, "file": None} for one in found]


@pytest.mark.parametrize("name", CALLS)
def test_each_function_gives_its_commands_json_and_table(name):
    data = [] if name == "simulate" else [PATH]
    result = getattr(ineqcli, name)(*data, quiet=True, **CALLS[name])
    line = f"{name.replace('_', '-')} {shlex.join(data)} {typed(CALLS[name])}"
    assert result.to_json() == invoke(f"{line} --json").stdout
    assert f"{result}\n" == invoke(line).stdout
    assert len(result.to_frame()) and result.plot().axes and "<table>" in result._repr_html_()


def test_only_the_functions_the_result_and_the_error_are_public():
    assert set(ineqcli.__all__) == {*CALLS, "Result", "InputError"} <= set(dir(ineqcli))
    assert f"version: {ineqcli.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"## {ineqcli.__version__}" in (ROOT / "CHANGELOG.md").read_text()


@pytest.mark.parametrize("name", CALLS)
def test_help_shows_the_commands_options_as_keywords(name):
    function, command = getattr(ineqcli, name), name.replace("_", "-")
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+|-n\b)", invoke(f"{command} --help").stdout, re.M)
    keywords = set(inspect.signature(function).parameters) - {"data"}
    assert {flag.lstrip("-").replace("-", "_") for flag in flags} - {"help"} == {one.rstrip("_") for one in keywords}
    assert all(f"\n{keyword}\n" in function.__doc__ for keyword in keywords)


def test_a_type_checker_knows_the_keywords_and_their_choices():
    calls = ['index("a.csv", by="x", line=[9000, "60%median"], if_=["a", "b"])', 'index("a.csv", wieght="w")']
    calls += ['index("a.csv", interval="robus")', 'el_ci("a.csv", grid=4)', "simulate(n=[5, 6]).to_frame()"]
    Path("use.py").write_text("import ineqcli\n" + "".join(f"ineqcli.{call}\n" for call in calls))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", Path("use.py").resolve()]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"use.py:(\d): error", said) == ["3", "4", "5"], said


TABLES = {
    "pandas": lambda: FRAME,
    "another index": lambda: FRAME.set_axis(np.arange(len(FRAME))[::-1] // 2),
    "design in the index": lambda: FRAME.set_index(["region", "village"]),
    "categories": lambda: FRAME.astype(
        {"region": pd.CategoricalDtype([*"xy", *FRAME.region.unique()]), "net": "category"}
    ),
    "nullable": lambda: FRAME.convert_dtypes(),
    "arrow-backed": lambda: FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda: FRAME.astype(object).assign(net=[*FRAME.net[:9], *FRAME.net[9:].astype(str)]),
    "sparse": lambda: FRAME.astype({"net": "Sparse[int]"}),
    "polars": lambda: pl.read_csv(PATH).with_columns(pl.col("region").cast(pl.Categorical)),
    "arrow": lambda: pa.concat_tables([pa.table(FRAME[:7]), pa.table(FRAME[7:].reset_index(drop=True))]),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_gives_what_its_file_does(kind):
    keywords = {**DESIGN, "by": "region", "where": "size<5", "define": "net=net / 2", "measure": "gini,median"}
    assert estimates(TABLES[kind](), **keywords) == estimates(PATH, **keywords)


def test_gaps_dates_periods_and_bands_in_a_table():
    y = pd.array([1, 2, None, 4, 5, 9], "Int64")
    days = pd.to_datetime(["2020-01-31"] * 3 + ["2020-06-30"] * 3)
    frame = pd.DataFrame(
        {1992: y, "day": days, "q": days.to_period("Q"), "band": pd.cut([1, 1, 1, 7, 7, 7], [0, 5, 9])}
    )
    with pytest.warns(UserWarning, match=r"\[rows-left-out\]: data: left out 1 row") as seen:
        found = ineqcli.index(frame, by=["day", "q", "band"], measure="mean")
    assert seen[0].filename == __file__ and [one.code for one in found.warnings] == ["rows-left-out"]
    table = found.to_frame()
    assert list(table["sample"]) == ["2020-01-31/2020Q1/(0, 5]", "2020-06-30/2020Q2/(5, 9]"]
    assert list(table.estimate) == [1.5, 6] and list(table.q) == ["2020Q1", "2020Q2"] and table.p_value.dtype == float
    assert estimates(frame, income=1992, where="day>=2020-02-01", measure="mean")[0]["estimate"] == 6
    with pytest.raises(ineqcli.InputError, match="holds dates"):
        ineqcli.index(frame, income="day")


def test_lists_dicts_and_joins_take_tables():
    first, second = FRAME[:600], FRAME[600:]
    assert [one["sample"] for one in estimates([first, PATH], income="net", measure="gini")] == ["data1", "wave1"]
    labelled = estimates({"a/b.c": first, 2020: second, "old": PATH}, income="net", measure="gini")
    assert [one["sample"] for one in labelled] == ["a/b.c", "2020", "old"]
    assert labelled[1]["estimate"] == approx(pairwise_gini(second.net.to_numpy()))
    stacked = estimates({"a": first, "b": second}, stack=True, by="file", overall=True, **DESIGN)
    assert stacked[-5]["se"] == approx(estimates(PATH, **DESIGN)[0]["se"])
    prices = pl.DataFrame({"area": FRAME.region.unique().tolist(), "price": [1, 2, 4, 5]})
    joined = estimates(FRAME, join=(prices, "region=area"), define="y=net / price", income="y", measure="mean")
    assert joined[0]["estimate"] == approx((FRAME.net / np.repeat([1, 2, 4, 5], 300)).mean())
    assert estimates(FRAME.net, measure="mean")[0]["estimate"] == approx(FRAME.net.mean())


@pytest.mark.parametrize(
    ("data", "keywords", "said"),
    [
        (FRAME.assign(weight=-FRAME.weight), DESIGN, "data, column 'weight', row 1: the weight -736.5 is negative"),
        (FRAME[:0], DESIGN, "has no rows"),
        (FRAME.set_axis([*FRAME.columns[:-2], "net", "net"], axis=1), DESIGN, "2 columns match"),
        ({"net": [1, 2, 3]}, {}, "Put the columns in one"),
        (pl.LazyFrame({"y": [1]}), {}, "collect"),
        ([], {}, "No data"),
        (FRAME, {"level": 3}, "level: '3' is not a level"),
        (FRAME, {"interval": "wide"}, "is not one of 'wald'"),
        (FRAME, {"weight": ["a", "b"]}, "one text"),
        (FRAME, {"stack": "no"}, "true or false"),
        (FRAME, {"join": FRAME}, "with their keys"),
        (FRAME, {"layout": "a.dct"}, "--layout is for fixed-width text"),
        (PATH, {"income": "net", "output": PATH}, "is an input of this run"),
    ],
)
def test_bad_input_raises_the_one_error(data, keywords, said):
    with pytest.raises(ineqcli.InputError, match=re.escape(said)):
        ineqcli.index(data, **keywords)


def test_an_unknown_keyword_and_failed_checks():
    with pytest.raises(TypeError, match="Did you mean 'weight'"):
        ineqcli.index(FRAME, wieght="weight")
    with pytest.raises(AssertionError, match="negative-income"):
        ineqcli.index(FRAME, income="tax", measure="mean", strict=True, quiet=True)
    Path("old.csv").write_text(f"measure,estimate\nmean,{FRAME.net.mean():.2f}\n")
    assert ineqcli.index(FRAME, income="net", expect=Path("old.csv"), strict=True).notes == []
    with pytest.raises(AssertionError, match="1 mismatch"):
        ineqcli.index(FRAME, income="gross", expect="old.csv")


def test_saved_files_are_the_commands_and_spare_the_inputs():
    Path("own.csv").write_text(Path(PATH).read_text())
    result = ineqcli.index("own.csv", income="net", by="region", wide=True, digits=2, caption="A")
    for name in ("a.tex", "a.md", "a.svg"):
        result.save(Path(name))
    for outputs in ("-o b.tex", "-o b.md --plot b.svg"):
        invoke(f"index own.csv -y net --by region --wide --digits 2 --caption A {outputs}")
    assert all(Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes() for kind in ("tex", "md", "svg"))
    for name, said in {"own.csv": "is an input", "a.doc": "names no format"}.items():
        with pytest.raises(ineqcli.InputError, match=said):
            result.save(name)
    with pytest.raises(ineqcli.InputError, match="Did you mean 'tests'"):
        result.to_frame("test")
    assert result.to_frame("tests").empty and result.to_frame("inputs").rows[0] == 1200
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_threads_may_call_and_nothing_is_printed_or_changed(capfd, monkeypatch):
    monkeypatch.setattr(runner, "FORK_FROM_CELLS", 0)
    frame, keywords = FRAME.copy(), {**DESIGN, "define": "net=net + 1", "replicates": 3000, "seed": 1, "size": "size"}

    def state():
        return signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM), pa.cpu_count(), list(warnings.filters)

    alone = ineqcli.bootstrap(frame, **keywords).to_json()
    before = state()
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda jobs: ineqcli.bootstrap(frame, jobs=jobs, **keywords).to_json(), [None, 2, 2]))
    assert found == [alone] * 3 and state() == before and frame.equals(FRAME) and capfd.readouterr() == ("", "")


def test_one_process_unless_jobs_is_given(monkeypatch):
    monkeypatch.setattr(runner, "FORK_FROM_CELLS", 0)
    monkeypatch.setattr(runner, "_on_processes", lambda *_: 1 / 0)
    assert len(estimates([FRAME, FRAME], income="net")) == 10
    with pytest.raises(ZeroDivisionError):
        estimates([FRAME, FRAME], income="net", jobs=2)


@pytest.mark.parametrize("command", COMMANDS.values())
def test_every_default_is_a_value_that_the_option_takes(command):
    defaults = {name: option.default for name, option in command.options.items()}
    assert {name: getattr(command(**defaults), name) for name in defaults} == defaults


def test_the_pages_examples_print_what_it_shows():
    Path("sample_data").symlink_to(ROOT / "sample_data")
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/how-to/python.md").read_text(), re.S))
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, tried) == (0, text.count(">>>"))
