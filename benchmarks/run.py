"""Time whole processes beside their peers, and print a Markdown table. Usage: [WORD ...] to pick benchmarks by name."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "build" / "bench"
PYTHON = shlex.quote(sys.executable)
OURS = shlex.quote(str(Path(sys.executable).with_name("ineqcli")))
PEERS = shlex.quote(str(HERE / "peers"))
WEIGHTED = "-y income -w weight"
DESIGN = f"{WEIGHTED} --strata stratum --psu psu"
REPEATS, REPEAT_UNDER_SECONDS = 5, 20
MOST_CHARACTERS = 1 << 18


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def once(command: str) -> Run:
    with tempfile.TemporaryFile("w+") as printed:
        start = time.perf_counter()
        process = subprocess.Popen(shlex.split(command), cwd=DATA, stdout=printed)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"Failed: {command}")
        printed.seek(0)
        # A child's peak memory is never under ours, so we keep no large output.
        output = printed.read(MOST_CHARACTERS)
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, output)


def timed(*commands: str) -> list[Run]:
    """Each command's fastest run. They take turns, so that a busy spell slows all alike."""
    runs = [[once(command)] for command in commands]
    for _ in range(REPEATS - 1):
        for command, done in zip(commands, runs, strict=True):
            if done[0].seconds < REPEAT_UNDER_SECONDS:
                done.append(once(command))
    return [min(done, key=lambda run: run.seconds) for done in runs]


def line(work: str, ours: Run, other: object, ratio: float, target: str = "", unit: str = "x") -> str:
    """`target` is a bound on the ratio, such as <= 3."""
    verdict = "none"
    if target:
        holds = ratio <= float(target[2:]) if target.startswith("<=") else ratio >= float(target[2:])
        verdict = f"{target}, {'met' if holds else 'MISSED'}"
    return f"| {work} | {ours} | {other} | {ratio:.3g}{unit} | {verdict} |"


def against(work: str, ours: str, other: str, target: str, scale: float = 1) -> str:
    mine, theirs = timed(ours, other)
    return line(work, mine, theirs, mine.seconds / theirs.seconds / scale, target)


def percentile(arguments: str) -> str:
    return f"{OURS} bootstrap {arguments} --method percentile --seed 1 --json"


def check_agreement(ours: Run, peer: Run, slack: float) -> None:
    """The same estimate, and limits within `slack` standard errors."""
    row, (estimate, *limits) = json.loads(ours.output)["estimates"][0], map(float, peer.output.split())
    gaps = [abs(row[key] - limit) / row["se"] for key, limit in zip(("lower", "upper"), limits, strict=True)]
    if abs(row["estimate"] - estimate) > 1e-6 or max(gaps) > slack:
        sys.exit(f"The answers differ: {row} against {peer.output}")


def has_r(package: str) -> bool:
    check = ["Rscript", "-e", f"library({package})"]
    return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode


def python_peers() -> Iterator[str]:
    script = f"{PYTHON} {PEERS}/sorting_bootstrap.py"
    for label, options, suffix, targets in (
        ("weighted", WEIGHTED, "weighted", (">= 10", "")),
        ("unweighted", "-y income", "", (">= 5", ">= 5")),
    ):
        commands = [f"{script} {name} 200k.csv 999 {suffix}" for name in ("scipy", "arch")]
        ours, *peers = timed(percentile(f"200k.csv {options}"), *commands)
        for name, peer, target in zip(("SciPy", "arch"), peers, targets, strict=True):
            check_agreement(ours, peer, 0.5)
            work = f"Percentile Gini, 200,000 {label} rows, B = 999: speed-up on {name}"
            yield line(work, ours, peer, peer.seconds / ours.seconds, target)


def r_peers() -> Iterator[str]:
    (ours,) = timed(percentile(f"200k.csv {WEIGHTED}"))
    work, script = "Percentile Gini, 200,000 weighted rows, B = 999: speed-up on R's", f"Rscript {PEERS}/gini.R"
    if has_r("boot"):
        (peer,) = timed(f"{script} boot 200k.csv 999")
        check_agreement(ours, peer, 0.5)
        yield line(f"{work} boot", ours, peer, peer.seconds / ours.seconds)
    if has_r("laeken"):
        few, more = (once(f"{script} laeken 200k.csv {replicates}") for replicates in (40, 120))
        check_agreement(ours, more, 1.5)
        seconds = more.seconds + (more.seconds - few.seconds) / 80 * (999 - 120)
        yield line(
            f"{work} laeken", ours, f"{seconds:.0f} s, scaled from B = 40 and 120", seconds / ours.seconds, ">= 100"
        )


def methods() -> Iterator[str]:
    for label, options in (("weights", WEIGHTED), ("strata and PSUs", DESIGN)):
        studentized = f"{OURS} bootstrap 200k.csv {options} --seed 1 --json"
        yield against(
            f"Bootstrap-t with {label}, over percentile", studentized, percentile(f"200k.csv {options}"), "<= 3"
        )
    pair = "4173.csv 6244.csv -y income"
    work = "Iterated, 4,173 and 6,244 rows, 999 x 100, over percentile with B = 100,899"
    iterated = f"{OURS} bootstrap {pair} --method iterated --seed 1 --json --quiet"
    yield against(work, iterated, percentile(f"{pair} -B 100899"), "<= 1.5")
    for label, options in (("weighted", WEIGHTED), ("clustered", DESIGN)):
        work = f"`el-ci`, 100,000 {label} rows, B = 1,999, over percentile"
        likelihood = f"{OURS} el-ci 100k.csv {options} --seed 1 --json"
        yield against(work, likelihood, percentile(f"100k.csv {options} -B 1999"), "<= 6")


def cores() -> Iterator[str]:
    for work, command in (
        ("percentile, 200,000 rows, B = 4,999", percentile(f"200k.csv {WEIGHTED} -B 4999")),
        ("bootstrap-t, 5,000 rows, B = 99,999", f"{OURS} bootstrap 5k.csv {WEIGHTED} -B 99999 --json"),
        ("`el-ci`, 100,000 rows, B = 2,999", f"{OURS} el-ci 100k.csv {WEIGHTED} -B 2999 --json"),
        ("`simulate`, 4,000 trials", f"{OURS} simulate --distribution exponential --method t --trials 4000 --json"),
    ):
        two, one = timed(f"{command} --jobs 2", f"{command} --jobs 1")
        yield line(f"Two cores, speed-up on one: {work}", two, one, one.seconds / two.seconds, ">= 1.6")


def index() -> Iterator[str]:
    ours, bare = timed(f"{OURS} index 1m.csv {DESIGN} -m gini --json", f"{PYTHON} {PEERS}/bare_gini.py 1m.csv")
    row = json.loads(ours.output)["estimates"][0]
    if any(
        abs(row[key] / float(text) - 1) > 1e-8
        for key, text in zip(("estimate", "se"), bare.output.split(), strict=True)
    ):
        sys.exit(f"The answers differ: {row} against {bare.output}")
    yield line(
        "`index -m gini`, a million rows with a design, over a bare script",
        ours,
        bare,
        ours.seconds / bare.seconds,
        "<= 1.3",
    )
    large, small = timed(f"{OURS} index 10m.csv {DESIGN}", f"{OURS} index 1m.csv {DESIGN}")
    yield line("`index`, 10 million rows, over 1 million", large, small, large.seconds / small.seconds, "<= 12")
    yield line("The same, memory for each row", large, "", large.megabytes / 10, "<= 150", " bytes")


def groups() -> Iterator[str]:
    plain, gini = f"{OURS} index groups.csv {DESIGN} --quiet", f"{OURS} index 1m.csv {DESIGN} -m gini"
    yield against("`index`, a million rows in 1,000 groups, over none", f"{plain} --by group", plain, "<= 3")
    for count, column in (("10", "region"), ("1,000", "group")):
        between = f"{OURS} decompose groups.csv {DESIGN} --between {column} --quiet"
        yield against(
            f"`decompose`, {count} groups, over `index -m theil --by`",
            between,
            f"{plain} -m theil --by {column}",
            "<= 2",
        )
    calibrated = f"{plain} --calibrated-on group --calibrated-on region"
    yield against("`index`, a million rows calibrated on 1,010 categories, over none", calibrated, plain, "<= 3")
    grid = f"{OURS} lorenz-test 1m.csv {DESIGN} --grid 100"
    yield against("`lorenz-test --grid 100`, a million clustered rows, over `index -m gini`", grid, gini, "<= 3")


def replicate_weights() -> Iterator[str]:
    ours, reading, drawing = timed(
        f"{OURS} index replicates.parquet {WEIGHTED} -m gini --replicate-weights 'rep[0-9]+' --replicate-method sdr",
        f"{PYTHON} {PEERS}/read_parquet.py replicates.parquet",
        percentile(f"replicates.parquet {WEIGHTED} -B 80"),
    )
    seconds, size = reading.seconds + drawing.seconds, int(reading.output) / 1e6
    work = "A million rows with 80 replicate weights, over reading them plus 80 bootstrap replicates"
    yield line(work, ours, f"{seconds:.3g} s", ours.seconds / seconds, "<= 1.5")
    yield line("The same, memory over the columns' size", ours, f"{size:.0f} MB", ours.megabytes / size, "<= 2")


def preparing() -> Iterator[str]:
    steps = "--join homes.csv hh --define 'income=sum(pay) over (partition by hh)'"
    work = "A million people joined to 400,000 households, with a window, over `index` on the prepared file"
    yield against(work, f"{OURS} index people.csv {steps} {DESIGN}", f"{OURS} index prepared.csv {DESIGN}", "<= 2.5")


def batches() -> Iterator[str]:
    files = f"{OURS} index {' '.join(f'large/{number:02}.csv' for number in range(40))} {DESIGN} --quiet"
    two, one, single = timed(f"{files} --jobs 2", f"{files} --jobs 1", f"{OURS} index large/00.csv {DESIGN}")
    peak = max(two, one, key=lambda run: run.megabytes)
    yield line(
        "`index`, 40 files of 500,000 rows: memory over one file's",
        peak,
        single,
        peak.megabytes / single.megabytes,
        "<= 2.5",
    )
    yield line("The same: two cores, speed-up on one", two, one, one.seconds / two.seconds, ">= 1.5")


def tables() -> Iterator[str]:
    files, options = " ".join(f"years/{year}.csv" for year in range(1991, 2021)), f"{DESIGN} --quiet"
    work = "`index --wave`, 30 waves of 50,000 rows, over their 30 files as a batch"
    yield against(work, f"{OURS} index years.csv --wave year {options}", f"{OURS} index {files} {options}", "<= 1.3")
    plain = f"{OURS} index 1m.csv {options}"
    yield against("`index --ntiles 100`, a million rows, over none", f"{plain} --ntiles 100", plain, "<= 3")


def areas() -> Iterator[str]:
    for label, design in (("clustered", DESIGN), ("weighted", WEIGHTED)):
        plain = f"{OURS} poverty areas.parquet {design} --by area --json --quiet"
        fixed, relative, compared = timed(
            f"{plain} --line 13000", f"{plain} --line 60%median", f"{plain} --line 60%median --overall --baseline all"
        )
        work = f"A million {label} rows in 2,000 areas at a relative line, over a fixed one"
        yield line(work, relative, fixed, relative.seconds / fixed.seconds, "<= 2")
        yield line("The same, each against the nation", compared, fixed, compared.seconds / fixed.seconds, "<= 3")
    larger = plain.replace("areas.", "areas_3m.")
    yield against("3.3 million at a relative line", f"{larger} --line 60%median", f"{larger} --line 13000", "<= 2")
    counties = f"{OURS} index counties.parquet -w households --by fips --json --quiet"
    work = "`--brackets` for 1,635 counties, over `-y low`"
    yield against(work, f"{counties} --brackets low,high --known-mean mean", f"{counties} -y low", "<= 3")


def scaling() -> Iterator[str]:
    for options in (
        "--wave area --across area",
        "--each area --baseline all",
        "--by area --wave half --across half",
        "--by area --ranks",
    ):
        large, small = timed(
            *(
                f"{OURS} index {name}.parquet {DESIGN} -m gini -m fgt:0 --line 60%median {options} --json --quiet"
                for name in ("areas", "areas_100k")
            )
        )
        growth = max(large.seconds / small.seconds, large.megabytes / small.megabytes)
        yield line(f"`{options}`: ten times the rows and areas, in time or memory", large, small, growth, "<= 12")


def states() -> Iterator[str]:
    ours = f"{OURS} index states.parquet {WEIGHTED} --by state --replicate-weights 'rep[0-9]+' --replicate-method sdr"
    mine, by_pandas, by_arrow = timed(
        f"{ours} -m gini -m median -m fgt:0 --line 60%median --json --quiet",
        f"{PYTHON} -c 'import click, rich, scipy.special, pandas; pandas.read_parquet(\"states.parquet\")'",
        f"{PYTHON} {PEERS}/read_parquet.py states.parquet scipy.special pyarrow.compute click rich",
    )
    work = "Gini, median and relative headcount of 50 states, 80 replicates, over imports and `pandas.read_parquet`"
    yield line(work, mine, by_pandas, mine.seconds / by_pandas.seconds, "<= 3")
    yield line("The same, over reading with Arrow alone", mine, by_arrow, mine.seconds / by_arrow.seconds)
    own, peer = timed(f"{ours} -m mean -m median --json --quiet", f"{PYTHON} {PEERS}/svy_states.py states.parquet")
    mean, median = json.loads(own.output)["estimates"][:2]
    figures = zip((mean["estimate"], mean["se"], median["estimate"]), map(float, peer.output.split()), strict=True)
    if any(abs(mine / theirs - 1) > 1e-3 for mine, theirs in figures):
        sys.exit(f"The answers differ: {mean} and {median} against {peer.output}")
    yield line("Their mean and median: speed-up on svy", own, peer, peer.seconds / own.seconds, ">= 2")


def psu_sums() -> Iterator[str]:
    census = f"census.csv {DESIGN} -m theil -m fgt:1 --line 12000 --quiet"
    work = "of Theil and FGT, a million rows in 2,000 PSUs, B = 999, over `index`"
    yield against(f"Bootstrap-t {work}", f"{OURS} bootstrap {census} --seed 1", f"{OURS} index {census}", "<= 3")
    iterated = f"{OURS} bootstrap {census} --seed 1 --method iterated"
    yield against(f"Iterated bootstrap {work}", iterated, f"{OURS} index {census}", "")


def intervals() -> Iterator[str]:
    """SciPy's jackknife is too slow to simulate, so the coverage beside it is that of our own BCa."""
    study = "--distribution pareto:2.5 -n 20000 --trials 1000 -B 399 --method robust --method moon --method bca"
    rows = json.loads(once(f"{OURS} simulate {study} --seed 1 --json --quiet").output)["simulations"]
    covers = {row["method"]: f"covers {row['coverage']:.1%}" for row in rows}
    robust, moon, bca, scipy = timed(
        f"{OURS} index 20k.csv -y income -m gini --interval robust",
        *(f"{OURS} bootstrap 20k.csv -y income --method {method} --seed 1 --json" for method in ("moon", "bca")),
        f"{PYTHON} {PEERS}/sorting_bootstrap.py scipy-bca 20k.csv 999",
    )
    check_agreement(bca, scipy, 0.5)
    for name, other, method in (("`moon`", moon, "moon"), ("SciPy's BCa", scipy, "bca")):
        work = f"Robust Gini interval, 20,000 rows ({covers['robust']}): speed-up on {name} ({covers[method]})"
        yield line(work, robust, other, other.seconds / robust.seconds)


def start_up() -> Iterator[str]:
    files = " ".join(f"small/{number:03}.csv" for number in range(100))
    one = f"{OURS} index 5k.csv {DESIGN}"
    yield against("`index`, 100 files of 5,000 rows, over one", f"{OURS} index {files} {DESIGN} --quiet", one, "<= 5")
    imports = f"{PYTHON} -c 'import numpy, click, pyarrow.csv, pyarrow.compute, scipy.special, rich'"
    yield against("`index`, 5,000 rows, over its imports", one, imports, "<= 1.3")
    yield against("`--help`, over `import click`", f"{OURS} --help", f"{PYTHON} -c 'import click'", "<= 2")


BENCHMARKS: list[Callable[[], Iterator[str]]] = [
    python_peers,
    r_peers,
    methods,
    cores,
    index,
    groups,
    replicate_weights,
    preparing,
    batches,
    tables,
    areas,
    scaling,
    states,
    psu_sums,
    intervals,
    start_up,
]

if __name__ == "__main__":
    subprocess.run([sys.executable, HERE / "make_data.py", DATA], check=True)
    print("| Work | ineqcli | Compared with | Ratio | Target |\n|---|---|---|---|---|")
    for benchmark in BENCHMARKS:
        if any(word in benchmark.__name__ for word in sys.argv[1:] or [""]):
            for found in benchmark():
                print(found, flush=True)
