"""Rewrite docs/commands.md from --help, and the output of every `$ ineqcli` example in the docs."""

import os
import re
import shlex
from pathlib import Path

from click.testing import CliRunner

from ineqcli.commands.root import SUMMARIES, ineqcli

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"(```console\n\$ ineqcli ((?:.*\\\n)*.*)\n)(?s:.*?)(```\n)")


def output(line: str) -> str:
    done = CliRunner().invoke(ineqcli, shlex.split(line.replace("\\\n", " ")), prog_name="ineqcli", terminal_width=100)
    if done.exit_code not in (0, 1) or not isinstance(done.exception, SystemExit | None):
        raise RuntimeError(f"ineqcli {line}: {done.stderr or done.exception}")
    return done.stdout + done.stderr


def reference() -> str:
    parts = ["# Commands\n\n`make docs` makes this page from `--help`.\n", f"```text\n{output('--help')}```\n"]
    return "\n".join(parts + [f"## {name}\n\n```text\n{output(f'{name} --help')}```\n" for name in SUMMARIES])


def refreshed(page: Path) -> str:
    """Examples run in the current folder, which needs sample_data and docs/img."""
    if page.name == "commands.md":
        return reference()
    return EXAMPLE.sub(lambda found: found[1] + output(found[2]) + found[3], page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    os.chdir(ROOT)
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")
