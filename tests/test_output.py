"""Formats, files, plots, exit statuses and signals."""

import csv
import io
import json
import os
import pty
import re
import signal
from pathlib import Path

import pytest
from helpers import DATA, WAVE, invoke, process, refusal, rows, save
from markdown_it import MarkdownIt
from pytest import approx

from ineqcli.reporting.titles import measure_title

HOSTILE = [
    "[bold]x[/bold]",
    "\x1b[31mred",
    "=1+1",
    "a|b",
    "50% & $x_{1}$ \\",
    "two\nlines",
    ":smile:",
    "<b>",
    "_under",
    "-1",
    "$\\frac$",
]
COMMANDS = [
    f"index {WAVE} -y net --by region --null 0.3",
    f"poverty {WAVE} -y net --by region --line 60%median --line 9000 --null 0.1",
    f"compare {WAVE} {DATA}/wave2.parquet -y gross -y net -m egini-welfare:1.75 -m mean",
    f"bootstrap {WAVE} -y net --by region -m mean -m sgini:2.5 --method percentile --method bias-shift -B 99",
    f"el-ci {WAVE} -y net -B 99 --null 0.3",
    f"lorenz-test {WAVE} -y net -y gross --curve generalized",
    f"lorenz-test {WAVE} -y net --curve shares",
    f"lorenz-test {WAVE} -y net -y gross -m gini -m palma",
    f"lorenz-test {DATA}/us_1967.csv {DATA}/us_1976.csv --table",
    f"diagnose {WAVE} -y net -y gross",
    f"decompose {WAVE} -y net -y gross --between region -m gini -m theil",
    "simulate --distribution exponential --trials 20 --method t --method el-bootstrap -B 99",
    "simulate --distribution exponential --trials 20 -n 20 -n 40",
]


def hostile():
    return f"{save(y=range(1, 23), g=HOSTILE * 2)} -y y --by g"


@pytest.mark.parametrize("line", [*COMMANDS, "measures"])
def test_every_command_fits_80_columns_and_writes_every_format(line):
    table = invoke(line).stdout
    assert (
        max(map(len, table.splitlines())) <= 80
        and "\x1b" not in table
        and not re.search(r"\bnan\b|None|…| $", table, re.M)
    )
    main = next(csv.DictReader(io.StringIO(invoke(f"{line} --format csv").stdout)))
    title = main["measure"] if line == "measures" else measure_title(main["measure"])
    assert (
        title in invoke(f"{line} --format markdown").stdout
        and r"\bottomrule" in invoke(f"{line} --format latex").stdout
    )


@pytest.mark.parametrize(("line", "suffix"), list(zip(COMMANDS, ["png", "svg", "pdf"] * 5, strict=False)))
def test_every_command_plots(line, suffix):
    assert invoke(f"{line} --plot a.{suffix}").exit_code == 0
    assert Path(f"a.{suffix}").read_bytes().startswith({"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[suffix])


def test_csv_keeps_full_precision_unless_told():
    line = f"index {WAVE} -y net -m gini --format csv"
    full, rounded = (next(csv.DictReader(io.StringIO(invoke(f"{line} {more}").stdout))) for more in ("", "--digits 2"))
    assert (
        float(full["estimate"])
        == rows(line.removesuffix(" --format csv"))[0]["estimate"]
        == approx(float(rounded["estimate"]), abs=0.005)
    )
    assert len(rounded["estimate"]) == 4


def test_labels_stay_text():
    line = f"index {hostile()} -m mean"
    shown = sorted(label.replace("\x1b", r"\x1b").replace("\n", r"\n") for label in HOSTILE)
    assert sorted(one["sample"] for one in rows(line)) == sorted(HOSTILE)
    table = invoke(line).stdout
    assert "\x1b" not in table and all(f"\n{label}  " in table for label in shown)
    cells = [one["sample"] for one in csv.DictReader(io.StringIO(invoke(f"{line} --format csv").stdout))]
    assert "'=1+1" in cells and "-1" in cells
    tokens = (
        MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(invoke(f"{line} --format markdown").stdout)
    )
    first_cells = [tokens[at + 2].children for at, token in enumerate(tokens) if token.type == "tr_open"][1:]
    assert sorted(text.content for (text,) in first_cells) == shown
    latex = invoke(f"{line} --format latex").stdout
    assert r"50\% \& \$x\_\{1\}\$ \textbackslash{} & " in latex and "\n{[}bold{]}" in latex
    assert "\x1b" not in refusal(f"{line} --baseline none")
    assert (
        invoke(f"{line} --plot a.svg").exit_code
        == invoke(f"lorenz-test {hostile()} --grid 2 --df 9 --plot a.svg").exit_code
        == 0
    )


def test_output_files():
    line = f"index {save(y=[1, 2, 4])} -m mean"
    Path("out.json").write_text("old")
    Path("out.json").chmod(0o640)
    done = invoke(f"{line} -o out.json")
    assert done.stdout == "" and json.loads(Path("out.json").read_text())["estimates"][0]["n"] == 3
    assert Path("out.json").stat().st_mode & 0o777 == 0o640
    assert (
        invoke(f"{line} -o out.tex --format csv").stdout.startswith("sample,")
        and "tabular" in Path("out.tex").read_text()
    )
    assert sorted(os.listdir()) == ["data.csv", "out.json", "out.tex"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("-o data.csv", "input"),
        ("-o link.csv", "input"),
        ("-o kept.csv --expect kept.csv", "input"),
        ("-o nowhere/a.csv", "does not exist"),
        ("-o a.docx", "suffix"),
        ("--plot a.gif", "suffix"),
        ("-o kept.csv --save-replicates kept.csv", "its own"),
        ("-o kept.csv --plot a.png", "no column"),
    ],
)
def test_outputs_are_checked_before_the_work_and_a_failure_damages_nothing(options, said):
    before = Path(save(y=[1, 2, 4])).read_text()
    Path("link.csv").symlink_to("data.csv")
    Path("kept.csv").write_text("kept")
    assert said in refusal(f"bootstrap data.csv -y absent {options}")
    assert (Path("data.csv").read_text(), Path("kept.csv").read_text()) == (before, "kept") and len(os.listdir()) == 3


def test_an_interrupted_write_leaves_the_old_files(monkeypatch):
    def interrupted(result, style, path, kind, notices):
        path.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr("ineqcli.reporting.plots.save.save_plot", interrupted)
    Path("out.csv").write_text("old")
    done = invoke(f"index {WAVE} -y net -o out.csv --plot a.png")
    assert (done.exit_code, done.output, os.listdir(), Path("out.csv").read_text()) == (130, "", ["out.csv"], "old")


def test_strict_allow_and_quiet():
    def outcome(options):
        done = invoke(f"index - -m mean {options}", "y\n1\nNA\n3\n")
        return done.exit_code, "rows-left-out" in done.stderr, "mean" in done.stdout

    assert outcome("") == (0, True, True) and outcome("--strict") == outcome("--strict --quiet") == (1, True, True)
    assert outcome("--quiet") == outcome("--strict --allow rows-left-out") == (0, False, True)


def test_a_closed_pipe_is_quiet():
    running = process(f"index {WAVE} -y net")
    running.stdout.close()
    assert (running.stderr.read(), running.wait()) == ("", 141)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_terminal_shows_progress_and_a_signal_stops_the_run_quietly(stop, status):
    screen, device = pty.openpty()
    running = process(
        f"bootstrap {DATA}/cps1988.csv -y wage -B 999999 -o out.json",
        stderr=device,
        env={**os.environ, "TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(device)
    shown = b""
    while b"left" not in shown:
        shown += os.read(screen, 4096)
    os.killpg(running.pid, stop)
    assert (running.communicate(timeout=30)[0], running.returncode, os.listdir()) == ("", status, [])
    assert not re.search(rb"Traceback|Error|Warning", shown + os.read(screen, 65536))
