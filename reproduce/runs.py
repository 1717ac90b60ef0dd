"""The command lines that reproduce the papers and the Census Bureau. A run with a file in expected/ is held to it."""

GERMAN = "singh-maddala:100,2.8,1.7"
"""The distribution that Davidson and Flachaire use throughout."""


def methods(*names: str) -> str:
    return " ".join(f"--method {name}" for name in names)


QRW = "-n 20 -n 40 -n 60 -n 80 -m gini-qrw --df inf -B 1999 --trials 2000 --seed 1 " + methods(
    "linearized", "basic", "t", "el-chi2", "el-bootstrap"
)
DF = "--df inf -B 199 --seed 1"
FOUR = methods("linearized", "t", "moon", "tail")
THEIL = f"simulate --distribution {GERMAN} -m theil {DF}"
VERSUS = f"{THEIL} --versus singh-maddala:100,4.8,0.636659 {FOUR}"
TABLES = "lorenz-test sample_data/us_1967.csv sample_data/us_1976.csv --table --baseline us_1976 --allow beach1979"
CPS = "sample_data/cps_earnings.csv -y earnings --by year"
XU = f"bootstrap {CPS} --where 'year>=2000' -m sgini:1.25,2,3.5 -m egini:1,4,10 --baseline previous --seed 1"
BARRETT_DONALD = " ".join(
    f"-m sgini{kind}:1.25,2,2.5,3.5 -m egini{kind}:1,1.75,3,10" for kind in ("", "-abs", "-welfare")
)
ACS = "index reproduce/acs_wa_2015.parquet --survey acs-household -y NP -m count --allow rows-left-out"

RUNS = {
    "census-owners": f"{ACS} --if 'TEN in (1, 2)'",
    "census-vacant": f"{ACS} --if 'VACS is not null'",
    "beach-table2": f"{TABLES} --curve shares",
    "beach-table3": TABLES,
    "barrett-donald-table2": f"index {CPS} {BARRETT_DONALD}",
    "barrett-donald-table3": f"poverty {CPS} --line 12 --poor-if at-or-below -m fgt:0 "
    "-m sgini-poverty:1,1.5,2,3 -m egini-poverty:1,1.75,3,10",
    "xu-table1": f"{XU} --method percentile -B 499 -m mean",
    "xu-table2": f"{XU} --method iterated -B 999 --inner 100",
    "df-large": f"{THEIL} -n 5000 --trials 10000",
    "df-table2-2.1": f"simulate --distribution singh-maddala:100,2.1,1 -n 100 -m theil {DF} {FOUR} --trials 10000",
    "df-table2-1.9": f"simulate --distribution singh-maddala:100,1.9,1 -n 100 -m theil {DF} {FOUR} --trials 10000",
    "df-left-tail": f"{THEIL} -n 50 -n 100 -n 500 {FOUR} {methods('basic', 'bias-shift')} --trials 5000",
    "df-truncated": f"{THEIL} --truncate 0.99 -n 100 -n 500 {methods('linearized', 't')} --trials 5000",
    "df-difference-small": f"{VERSUS} -n 100 --trials 4000",
    "df-difference-large": f"{VERSUS} -n 3000 --trials 1500",
    "df-poverty": f"simulate --distribution {GERMAN} -m fgt:2 --line 0.07554866 {DF} -n 100 -n 200 -n 500 "
    f"{methods('linearized', 't')} --trials 5000",
    "qrw-chi2-1": f"simulate --distribution chi2:1 {QRW}",
    "qrw-chi2-3": f"simulate --distribution chi2:3 {QRW}",
    "qrw-exponential": f"simulate --distribution exponential {QRW}",
    "qrw-lognormal": f"simulate --distribution lognormal:1 {QRW}",
}

KNOWN_MISSES = {"df-table2-1.9": "(method tail): reject_greater"}
"""Figures that do not reproduce. They are still checked and printed; docs/methods/papers.md has what we found."""

Cell = tuple[str, int, str]
"""A run, a sample size and a method."""

ORDERINGS: list[tuple[str, Cell, Cell]] = [
    *(
        ("2", ("df-left-tail", n, better), ("df-left-tail", n, worse))
        for n in (100, 500)
        for better, worse in (("t", "bias-shift"), ("bias-shift", "linearized"), ("bias-shift", "basic"))
    ),
    *(("7", ("df-truncated", n, m), ("df-left-tail", n, m)) for n in (100, 500) for m in ("linearized", "t")),
    ("7", ("df-truncated", 100, "t"), ("df-truncated", 100, "linearized")),
    *(("11", ("df-left-tail", n, "tail"), ("df-left-tail", n, "t")) for n in (50, 100, 500)),
    *(("11", ("df-left-tail", n, "moon"), ("df-left-tail", n, "t")) for n in (50, 100)),
    *(
        ("15", ("df-difference-large", 3000, "tail"), ("df-difference-large", 3000, m))
        for m in ("linearized", "t", "moon")
    ),
    ("15", ("df-difference-small", 100, "linearized"), ("df-difference-small", 100, "tail")),
    *(("17", ("df-poverty", n, "t"), ("df-poverty", n, "linearized")) for n in (100, 200, 500)),
]
"""A figure of Davidson and Flachaire, and two cells: the first's left-tailed test has the smaller error there."""
