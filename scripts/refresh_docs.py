"""Rewrite docs/reference/commands.md from --help, and the output of every `$ ineqcli` example in the docs."""

import os
import re
import shlex
from pathlib import Path

from click.testing import CliRunner

from ineqcli.commands.root import SUMMARIES, ineqcli

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"(```console(?: tables)?\n\$ ineqcli ((?:.*\\\n)*.*)\n)(?s:.*?)(```\n)")


def output(line: str) -> str:
    done = CliRunner().invoke(ineqcli, shlex.split(line.replace("\\\n", " ")), prog_name="ineqcli", terminal_width=100)
    if done.exit_code not in (0, 1) or not isinstance(done.exception, SystemExit | None):
        raise RuntimeError(f"ineqcli {line}: {done.stderr or done.exception}")
    return done.stdout + done.stderr


def shown(found: re.Match[str]) -> str:
    """An example that is marked `console tables` leaves out the heading and the notes."""
    text = output(found[2])
    if found[1].startswith("```console tables"):
        text = "\n\n".join(text.split("\n\n")[1:-1]) + "\n"
    return found[1] + text + found[3]


def reference() -> str:
    """Each command's own help, and then once each the options that commands share."""
    parts, shared = [], {}
    for name in SUMMARIES:
        own, *groups = re.split(r"\n\n(?=(?!Options)[A-Z][\w ]*:\n)", output(f"{name} --help").rstrip())
        for group in groups:
            title, *options = re.split(r"\n(?=  -)", group)
            for option in options:
                usage, meaning = re.split(r"\s{2,}", option.strip(), maxsplit=1)
                shared.setdefault(title[:-1], {}).setdefault((usage, " ".join(meaning.split())), []).append(name)
        own = re.sub(r"\AUsage: .*\n\n|  Examples:\n(?:.+\n)+\n|\n  -h, --help .*", "", own).removesuffix("\nOptions:")
        parts.append(f"## {name}\n\n```text\n{own.rstrip()}\n```\n")
    head = (
        "# Commands\n\nEach command has its own options, and then come those that they share. `--help` adds examples.\n"
    )
    return "\n".join([head, *parts, *(shared_options(title, options) for title, options in shared.items())])


def shared_options(title: str, options: dict[tuple[str, str], list[str]]) -> str:
    everyone = list(dict.fromkeys(name for names in options.values() for name in names))
    rows = []
    for (usage, meaning), names in options.items():
        lacking = [name for name in everyone if name not in names]
        scope = (
            "Only " + ", ".join(names) if len(names) <= len(lacking) else "Not " + ", ".join(lacking) if lacking else ""
        )
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in (f"`{usage}`", meaning, scope)) + " |\n")
    return f"## {title} options\n\n| Option | Meaning | Commands |\n|---|---|---|\n{''.join(rows)}"


def refreshed(page: Path) -> str:
    """Examples run in the current folder, which needs sample_data and docs/img."""
    if page.name == "commands.md":
        return reference()
    return EXAMPLE.sub(shown, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    os.chdir(ROOT)
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")
