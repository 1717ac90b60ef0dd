"""The columns that a script's list of variables stands for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

SPAN = "--"
"""Between two names, it stands for them and for the columns between them."""


class Varlists:
    def __init__(self, names: Sequence[str], abbreviated: bool) -> None:
        self._names, self._abbreviated = list(names), abbreviated
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            self._places.setdefault(name.lower(), []).append(place)

    def columns(self, words: Iterable[str]) -> frozenset[str]:
        """A word is a name in any case, a pattern with * or ?, or a span."""
        return frozenset(self._names[place] for word in words for place in self._matching(word.lower()))

    def _matching(self, word: str) -> Sequence[int]:
        if word in self._places:
            return self._places[word]
        if SPAN in word:
            first, last = (self._matching(end) for end in word.split(SPAN, 1))
            # An end that the script made itself stands after every column that it read.
            return range(min(first), max(last, default=len(self._names) - 1) + 1) if first else []
        if "*" in word or "?" in word:
            return [place for place, name in enumerate(self._names) if fnmatchcase(name.lower(), word)]
        if not self._abbreviated or not word:
            return []
        begun = [place for place, name in enumerate(self._names) if name.lower().startswith(word)]
        return begun if len(begun) == 1 else []
