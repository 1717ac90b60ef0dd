"""Opens a survey's files, and lays the steps that were asked for over them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from ineqcli.errors import InputError, quoted
from ineqcli.microdata.columns import ColumnSettings, condition_column, split_part
from ineqcli.microdata.steps.define import Defined, Tested
from ineqcli.microdata.steps.expression import Expression
from ineqcli.microdata.steps.join import Joined, key_pairs
from ineqcli.microdata.steps.one_per import OnePer
from ineqcli.microdata.steps.stack import Stacked
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.numerals import plain_number
from ineqcli.reading.settings import FileSettings
from ineqcli.reading.stems import file_labels
from ineqcli.reading.table import Table, folded


@contextmanager
def open_prepared(
    paths: Sequence[str], typed: ColumnSettings, wanted: Sequence[str], settings: FileSettings, notices: Notices
) -> Iterator[Table]:
    """`wanted` are the names in the other options. Expressions are checked before any file is opened."""
    codes = [number for number in map(plain_number, typed.missing) if number is not None]
    definitions = [_definition(text, codes) for text in typed.define]
    conditions = [Expression(text, f'--if "{text}"', codes) for text in typed.conditions]
    names = [*wanted, *typed.one_per, *(name for _, keys in typed.join for pair in key_pairs(keys) for name in pair)]
    names += [name for one in (*(expression for _, expression in definitions), *conditions) for name in one.names]
    with ExitStack() as files:
        tables = [files.enter_context(open_table(path, names, settings, notices)) for path in paths]
        table = Stacked(tables, paths) if typed.stack else tables[0]
        for joined, keys in typed.join:
            other = files.enter_context(_open_joined(joined, names, settings, notices))
            path, part = split_part(joined)
            (stem,) = file_labels([part if part and other.member else path])
            table = Joined(table, other, joined, stem, keys)
        amounts = (*typed.income, *typed.source, *typed.line_column, *filter(None, [typed.rank_by]))
        money = {*map(folded, amounts if typed.income else (*amounts, *(name for name, _ in definitions)))}
        for name, expression in definitions:
            table = Defined(table, name, expression, money, typed.missing)
        for expression in conditions:
            table = Tested(table, condition_column(expression.text), expression, money, typed.missing)
        yield OnePer(table, typed.one_per) if typed.one_per else table


def _definition(text: str, codes: Sequence[float]) -> tuple[str, Expression]:
    found = re.fullmatch(r'\s*(?:"([^"]+)"|([^=<>!"]+?))\s*=(?!=)\s*(\S.*?)\s*', text, re.S)
    if not found:
        raise InputError(f"--define {quoted(text)} is not NAME=EXPRESSION. For example: --define 'real=income/prices'.")
    return found[1] or found[2], Expression(found[3], f'--define "{text}"', codes)


@contextmanager
def _open_joined(typed: str, wanted: Sequence[str], main: FileSettings, notices: Notices) -> Iterator[Table]:
    """Of the options on a file's layout, only those that a whole release shares apply to it."""
    path, part = split_part(typed)
    settings = FileSettings(decimal=main.decimal, encoding=main.encoding, part=part)
    with ExitStack() as file:
        try:
            table = file.enter_context(open_table(path, wanted, settings, notices))
        except InputError as error:
            if not re.search("--(member|sheet|layout)", str(error)):
                raise
            raise InputError(f"{error} For a joined file, write it after the path: --join {path}::NAME.") from None
        yield table
