"""The docs' commands run, and what the docs show is what they print."""

import re
from pathlib import Path

import pytest
from helpers import ROOT, invoke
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_headings(page):
    for target, section in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(encoding="utf-8"), re.M)
        assert section in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("command", SUMMARIES)
def test_examples_in_help_run(command):
    examples = re.findall(
        r"^ +ineqcli (.*)", invoke(f"{command} --help").stdout.partition("Examples:")[2].partition("\n\n")[0], re.M
    )
    assert [invoke(line).exit_code for line in examples] == [0, 0]


def test_every_warning_and_measure_is_documented():
    results, methods = (
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("reference/results.md", "methods/formulas.md")
    )
    assert [code for code in CODES if f"| `{code}` |" not in results] == []
    assert [name for name in FAMILIES if not re.search(f"`{name}[`:]", methods)] == []
