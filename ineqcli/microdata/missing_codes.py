"""The codes of --missing, as numbers and as words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ineqcli.reading.numerals import plain_number


class MissingCodes(NamedTuple):
    numbers: tuple[float, ...] = ()
    words: tuple[str, ...] = ()

    @staticmethod
    def parse(typed: Sequence[str]) -> MissingCodes:
        """A code counts with and without quotes around it, which cmd.exe leaves in."""
        texts = dict.fromkeys(form for text in typed for form in (text, re.sub(r"""^(['"])(.+)\1$""", r"\2", text)))
        numbers = {text: plain_number(text) for text in texts}
        return MissingCodes(
            tuple(number for number in numbers.values() if number is not None),
            tuple(text for text, number in numbers.items() if number is None),
        )

    def meant_as_numbers(self) -> dict[float, str]:
        """What words such as 9,999 or 98,99 may have been meant for, with each word."""
        found = {}
        for word in self.words:
            for text in (*re.split(r"[,; ]+", word), re.sub(r"[,_ ]", "", word), word.replace(",", ".")):
                if (number := plain_number(text)) and number not in self.numbers:
                    found[number] = word
        return found
