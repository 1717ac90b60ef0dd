"""Breakdowns, shares, quantile groups, caps and the indices for outcomes, each against its definition."""

import numpy as np
import pandas as pd
import pytest
from helpers import codes, invoke, pairwise_gini, refusal, result, row, rows, save
from panels import DESIGN, error, mean, membership, panel, replicate_error, saved
from pytest import approx

DATA = panel(psus=12).query("year == 2021").reset_index(drop=True)
W, Y = DATA.w.to_numpy(), DATA.y.to_numpy()
REPLICATES = "-w w --replicate-weights 'r[0-9]' --replicate-method brr"


def holds(found, figure, design, data=DATA):
    se = (error if design == DESIGN else replicate_error)(data, figure)
    assert (found["estimate"], found["se"]) == approx((figure(data.w.to_numpy()), se), rel=1e-4, abs=1e-9)


def test_each_is_one_run_after_another_under_the_whole():
    with_gaps = DATA.assign(h=DATA.h.astype("Int64").where(DATA.index > 2))
    line = f"index {saved(with_gaps)} -y y {DESIGN} -m gini -m fgt:1 --line 80%median"
    found, apart = result(f"{line} --each g --each h"), [*rows(line), *rows(f"{line} --by g"), *rows(f"{line} --by h")]
    assert [one["sample"] for one in found["estimates"][::2]] == ["all", "g=a", "g=b", "h=0", "h=1"]
    for key in ("estimate", "se", "robust_upper", "n"):
        assert [one[key] for one in found["estimates"]] == approx([one[key] for one in apart])
    assert found["inputs"][0]["left_out"] == {"missing h, for its breakdown only": 3}


def test_labelled_codes_come_in_their_own_order():
    levels = {1: "none", 2: "primary", 10: "college"}
    DATA[["y"]].assign(school=np.resize([10, 1, 2], len(Y))).to_stata("a.dta", value_labels={"school": levels})
    assert [one["group"].get("school") for one in rows("index a.dta -y y -m mean --each school")] == [
        None,
        *levels.values(),
    ]


def test_each_group_is_compared_with_its_own_whole():
    data = panel()
    found = rows(f"index {saved(data)} -y y {DESIGN} --wave year --each g -m mean --baseline all")
    assert [(one["sample"], one["baseline"]) for one in found[-3:]] == [
        ("2022/g=b", "2022/all"),
        ("2023/g=a", "2023/all"),
        ("2023/g=b", "2023/all"),
    ]
    last = data.year == 2023
    holds(found[-1], lambda w: mean(data.y, w * last * (data.g == "b")) - mean(data.y, w * last), DESIGN, data)


@pytest.mark.parametrize(("name", "heading"), [("table", "\ng\n  a "), ("markdown", "| *g* |"), ("latex", r"\emph{g}")])
@pytest.mark.parametrize("wide", ["", "--wide"])
def test_each_breakdown_has_its_heading(name, heading, wide):
    assert (
        invoke(f"index {saved(DATA)} -y y -m gini --each g --each h --format {name} {wide}").stdout.count(heading) == 1
    )


@pytest.mark.parametrize("design", [DESIGN, REPLICATES])
def test_shares_are_of_the_rows_that_pass_the_filters(design):
    line = (
        f"poverty {saved(DATA)} -y y {design} --line 60 --by g --where h==1 -m population-share,poor-share,income-share"
    )
    for found, amount in zip(rows(line)[3:], (1, Y <= 60, Y), strict=True):
        holds(found, lambda w, amount=amount: mean(DATA.g == "b", w * amount * DATA.h), design)
    assert "zero-variance" not in codes(f"{line} --overall")


@pytest.mark.parametrize("design", ["", DESIGN, REPLICATES, f"{DESIGN} --calibrated-on g", "-w w --counts k"])
def test_a_groups_mean_and_share_are_those_of_the_lorenz_curve(design):
    line = f"index {saved(DATA.assign(y=DATA.y.round(-1)))} -y y {design}"
    found = rows(f"{line} --ntiles 4 -m mean -m income-share")
    same = rows(
        line + "".join(f" -m mean-between:{a / 4}-{a / 4 + 0.25} -m share:{a / 4}-{a / 4 + 0.25}" for a in range(4))
    )
    for key in ("estimate", "se"):
        assert [one[key] for one in found] == approx([one[key] for one in same], rel=1e-6)


def test_any_measure_of_a_part_of_the_bottom_groups_under_replicates():
    def figure(w):
        return pairwise_gini(
            Y, w * membership(DATA.x.round(-1), w, 0, 0.4) * (DATA.g == "b").to_numpy() * DATA.kids.to_numpy()
        )

    line = f"index {saved(DATA.assign(x=DATA.x.round(-1)))} -y y {REPLICATES} --members kids --rank-by x --ntiles 5"
    holds(row(f"{line} --where ntile<=2 --by g -m gini", sample="b"), figure, REPLICATES)


def test_groups_have_equal_weight_and_their_bounds():
    found = result(f"index {saved(DATA)} -y y {DESIGN} --ntiles 4 --rank-by size -m population-share")
    cuts = np.quantile(DATA["size"], [0, 0.25, 0.5, 0.75, 1], weights=W, method="inverted_cdf")
    assert [(one["estimate"], one["se"]) for one in found["estimates"]] == [approx((0.25, 0))] * 4
    assert [(one["ntile_lower"], one["ntile_upper"]) for one in found["estimates"]] == list(
        zip(cuts, cuts[1:], strict=False)
    )
    assert not found["warnings"]


@pytest.mark.parametrize(
    "options",
    [
        "--ntiles 5 --rank-by x -m mean",
        "--ntiles 5 --where ntile<=2 --by g -m mean -m gini",
        "--top-code p95 --bottom-code 50%median -m gini",
    ],
)
def test_linearized_errors_count_cut_offs_as_resamples_do(options):
    line = f"{saved(panel(psus=150).query('year == 2021'))} -y y {DESIGN} {options}"
    drawn = rows(f"bootstrap {line} --method percentile -B 499 --seed 1")
    for usual, resampled in zip(rows(f"index {line}"), drawn, strict=False):
        assert usual["se"] == approx(resampled["se"], rel=0.15)


@pytest.mark.parametrize("design", [DESIGN, REPLICATES])
def test_caps_are_estimates_and_lines_come_from_capped_incomes(design):
    def capped(w):
        y = Y / DATA["size"].to_numpy()
        return y.clip(0.3 * mean(y, w * DATA["size"]), 2 * mean(y, w * DATA["size"]))

    def gap(w):
        people = w * DATA["size"]
        return mean(np.maximum(1 - capped(w) / (0.8 * mean(capped(w), people)), 0), people * DATA.h)

    line = f"index {saved(DATA)} -y y {design} --size size --equivalence per-capita --where h==1"
    found = result(f"{line} --top-code 200%mean --bottom-code 30%mean -m gini -m fgt:1 --line 80%mean")
    holds(found["estimates"][0], lambda w: pairwise_gini(capped(w), (w * DATA["size"] * DATA.h).to_numpy()), design)
    holds(found["estimates"][1], gap, design)
    changes = np.sign(capped(W) - Y / DATA["size"])
    assert [(one["amount"], one["capped"]) for one in found["caps"]] == [
        approx((capped(W).min(), sum(changes > 0))),
        approx((capped(W).max(), sum(changes < 0))),
    ]


def test_erreygers_and_wagstaff_by_their_definitions():
    def concentration(w):
        rank = (np.less(Y, Y[:, None]) @ w + w / 2) / w.sum()
        return 2 * mean(DATA.h * rank, w) / mean(DATA.h, w) - 1

    line = f"index {saved(DATA)} {DESIGN} --rank-by y -m erreygers -m wagstaff"
    erreygers, wagstaff = rows(f"{line} -y h")
    holds(erreygers, lambda w: 4 * mean(DATA.h, w) * concentration(w), DESIGN)
    holds(wagstaff, lambda w: concentration(w) / (1 - mean(DATA.h, w)), DESIGN)
    assert "between 0 and 1" in refusal(f"{line} -y x")


def test_an_outcome_of_0_and_1_is_no_top_code_or_heap():
    file = save(y=(np.arange(600) % 7 == 0).astype(int))
    for line in (f"index {file} -m mean -m top:0.05", f"diagnose {file} -m mean"):
        done = invoke(line)
        assert done.exit_code == 0 and not any(word in done.output for word in ("top-coded", "heap", "tied"))


@pytest.mark.parametrize(
    ("expression", "warns"),
    [
        ("ntile(3) over (order by y)", True),
        ("percent_rank() over (order by y) < 0.4", True),
        ("y < quantile_cont(y, 0.4) over ()", True),
        ("y < median(y) over (partition by hh)", False),
    ],
)
def test_ranks_in_sql_ignore_the_weights(expression, warns):
    line = f"index {saved(DATA)} -y y -m mean --define 'part={expression}' --by part"
    assert ("--ntiles" in invoke(f"{line} -w w").stderr) == warns and not codes(line)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("index --ntiles 500", "more groups than its 96 rows"),
        ("index --top-code p10 --bottom-code 100%mean", "is above the top code"),
        ("index --top-code 99%", "is not an amount"),
        ("index --ntiles 4 --define ntile=h", "Give it another name"),
        ("index --ntiles 4 --if ntile<3", "--if cannot use ntile"),
        ("index --ntiles 4 --where ntile>4", "leaves none"),
        ("index --each g --by g", "both name"),
        ("bootstrap --ntiles 4 --method tail", "cannot take --ntiles"),
        ("el-ci --top-code p90 --calibration bootstrap", "--top-code"),
        ("lorenz-test --ntiles 2 --grid 2 --permutations 99", "--ntiles"),
        ("decompose --source y --top-code 100", "--top-code"),
    ],
)
def test_bad_input_gets_one_message(line, said):
    assert said in refusal(f"{line} {saved(DATA)} -y y")


def test_a_column_called_ntile_is_never_hidden():
    assert "has a column 'ntile' already" in refusal(
        f"index {saved(pd.DataFrame({'y': Y, 'NTILE': 1}))} -y y --ntiles 2"
    )


@pytest.mark.parametrize("name", ["quantile:0.1", "quantile:0.11", "quantile:0.89", "quantile:0.9", "p90p10"])
def test_a_cap_that_leaves_a_quantile_as_it_is_leaves_its_error(name):
    line = f"index {saved(panel(psus=50))} -y y {DESIGN} -m {name}"
    plain, capped = row(line), row(f"{line} --bottom-code p10 --top-code p90")
    assert (capped["estimate"], capped["se"]) == approx((plain["estimate"], plain["se"]), rel=1e-5)


def test_a_cap_on_most_rows_and_an_equivalised_outcome_are_slips():
    assert "top-coded" in codes(f"index {saved(DATA)} -y y -m mean --top-code p0.99")
    assert "--equivalence" in refusal("index panel.csv -y h --size size --equivalence sqrt --rank-by y -m wagstaff")
