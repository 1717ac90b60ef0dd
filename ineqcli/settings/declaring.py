"""How an option is declared: as one annotated line in a group of Settings.

    psu: Many[str] = option("Primary sampling units.", LABEL_COLUMN)

The annotation says whether it repeats, whether it is a flag, and what its choices are. Type checkers take from it both
the keyword that callers may pass and the value that our own code reads.
"""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar, dataclass_transform, get_args
from typing import get_origin as origin_of

from ineqcli.errors import InputError, listing, suggestion
from ineqcli.settings.values import CHOICE, TABLE_AND_KEYS, Kind
from ineqcli.sources import as_source

Given = TypeVar("Given")
Held = TypeVar("Held")
T = TypeVar("T")


class BadValue(Exception):
    """What is wrong with a value. The caller says where it was given."""


class Option(Generic[Given, Held]):
    """Callers pass a `Given`, and Settings hold it as a `Held`."""

    name: str
    heading: str
    accepts: Any
    """The type that callers may pass."""

    def __init__(
        self,
        help: str,
        kind: Kind = CHOICE,
        *,
        default: Any = None,
        also: str | None = None,
        brief: tuple[int, str] | None = None,
        recorded: bool = True,
        storable: bool = True,
    ) -> None:
        """`also` is another flag for it, such as -y. `brief` is its rank and its words in -h.

        One that changes no figure is not `recorded` in the result. Settings files hold only `storable` ones.
        """
        self.help, self.kind, self.default, self.also, self.brief = help, kind, default, also, brief
        self.recorded, self.storable = recorded and kind.names != "output", storable and kind.names != "output"

    def bind(self, name: str, annotation: Any, heading: str) -> None:
        self.name, self.heading = name, heading
        self.repeats = origin_of(annotation) is Many or origin_of(get_args(annotation)[-1]) is tuple
        given = get_args(annotation)[0]
        self.is_flag, self.choices = given is bool, tuple(_choices(given))
        self.accepts = given | Sequence[given] if origin_of(annotation) is Many else given  # type: ignore[valid-type]
        if self.default is None and (self.repeats or self.is_flag):
            self.default = () if self.repeats else False

    def __get__(self, instance: Any, owner: type | None = None) -> Held:
        """Settings hold only what was given, so this is reached for the rest."""
        return self.default

    if TYPE_CHECKING:

        def __set__(self, instance: Any, value: Given) -> None: ...

    @property
    def key(self) -> str:
        """In a result's options. Only Python needs the underscore of if_."""
        return self.name.removesuffix("_")

    @property
    def flag(self) -> str:
        return ("-" if len(self.name) == 1 else "--") + self.key.replace("_", "-")

    @property
    def flags(self) -> list[str]:
        """A short one first."""
        return sorted(filter(None, (self.flag, self.also)), key=lambda flag: flag.startswith("--"))

    def checked(self, given: Any) -> Any:
        """A value from Click, TOML or Python, as Settings hold it."""
        if self.is_flag:
            if type(given).__name__ not in ("bool", "bool_"):  # NumPy has its own.
                raise BadValue("must be true or false, without quotes.")
            return bool(given)
        if self.kind is TABLE_AND_KEYS:
            return _tables_with_keys(given)
        if self.kind.names == "table" and not isinstance(given, list):
            return as_source(given, self.name)
        if self.repeats:
            return tuple(map(self._parsed, given if _is_list(given) else [given])) or self.default
        if _is_list(given) and "," in self.kind.metavar:
            return self._parsed(",".join(map(_as_text, given)))
        if _is_list(given) and len(given := list(given)) != 1:
            raise BadValue("must be one text or number.")
        return self._parsed(given[0] if isinstance(given, list) else given)

    def _parsed(self, given: Any) -> Any:
        text = _as_text(given)
        try:
            value = self.kind.parse(text)
        except (ValueError, LookupError):
            value = None
        if self.choices and value not in self.choices:
            raise BadValue(f"{text!r} is not one of {listing([*map(repr, self.choices)], 50)}.")
        if value is None:
            raise BadValue(f"{text!r} is not {self.kind.expected}.")
        return value


class One(Option[T, T]):
    """It takes one value; a bool is a flag."""


class Many(Option[T | Sequence[T], tuple[T, ...]]):
    """It repeats. From Python it takes a value or a list."""


# An annotation gives each option its type, so the value that stands beside it must fit them all.
option: Any = Option


def _choices(annotation: Any) -> Iterator[str]:
    for argument in get_args(annotation):
        yield from [argument] if origin_of(annotation) is Literal else _choices(argument)


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def _as_text(given: Any) -> str:
    if isinstance(given, bool) or _is_list(given) or isinstance(given, Mapping):
        raise BadValue(f"takes texts or numbers, and not a {type(given).__name__}.")
    if isinstance(given, os.PathLike):
        return os.fspath(given)
    return str(int(given) if isinstance(given, numbers.Integral) else given)


def _tables_with_keys(given: Any) -> tuple[tuple[str, str], ...]:
    is_one = isinstance(given, list | tuple) and given and not isinstance(given[0], list | tuple)
    pairs = [given] if is_one else given
    if not isinstance(pairs, list | tuple) or any(not isinstance(one, list | tuple) or len(one) != 2 for one in pairs):
        raise BadValue('must list files with their keys, as in [["households.csv", "hh=id"]].')
    return tuple(
        (
            as_source(table, f"joined{place}" if len(pairs) > 1 else "joined"),
            ",".join(map(_as_text, keys if _is_list(keys) else [keys])),
        )
        for place, (table, keys) in enumerate(pairs, 1)
    )


@dataclass_transform(kw_only_default=True)
class Settings:
    """Some options' values. A group of options is a subclass, and a command inherits the groups that it takes."""

    options: ClassVar[dict[str, Option[Any, Any]]] = {}
    """By name: a class's own first, and then its groups' in order."""

    def __init_subclass__(cls, heading: str = "Options") -> None:
        for name, annotation in cls.__annotations__.items():
            if isinstance(declared := vars(cls).get(name), Option):
                declared.bind(name, annotation, heading)
        cls.options = {}
        for group in cls.__mro__:
            for name, declared in vars(group).items():
                if isinstance(declared, Option):
                    cls.options.setdefault(name, declared)

    def __init__(self, **given: Any) -> None:
        """None stands for an option that was not given."""
        for name, value in given.items():
            if name not in self.options:
                raise TypeError(f"There is no option {name!r} here.{suggestion(name, self.options)}")
            try:
                if value is not None:
                    vars(self)[name] = self.options[name].checked(value)
            except BadValue as error:
                raise InputError(f"{name}: {error}") from None

    def replace(self, **changes: Any) -> Self:
        """With other values, which must be as it would hold them."""
        assert all(hasattr(self, name) for name in changes)
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    def was_given(self, name: str) -> bool:
        return name in vars(self)

    def changed(self, group: type[Settings]) -> list[str]:
        """The flags of a group's options that do not have their defaults."""
        return [one.flag for name, one in group.options.items() if getattr(self, name) != one.default]
