"""The order of waves, and of the values that samples are compared along."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ineqcli.reading.labels import natural_order


def series_order(label: str, codes: Mapping[str, str], stems: Sequence[str]) -> tuple[Any, ...]:
    """Stacked files come as they were typed, labelled values by their codes, and W2 before W10."""
    if label in stems:
        return False, stems.index(label)
    is_text, number, folded, _ = natural_order(codes.get(label, label))
    return True, is_text, number, re.sub(r"\d+", lambda digits: digits[0].zfill(20), folded), label
