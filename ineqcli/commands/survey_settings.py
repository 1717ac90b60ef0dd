"""--survey: options kept in a TOML file, or in a preset that ships as one."""

from __future__ import annotations

import os
import re
import shlex
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.reading.places import split_part

PRESETS = Path(__file__).parent.parent / "surveys"
TEXTS = ("title", "about")
"""Keys that are no options: words for the reader."""

BARRED = ("output", "plot", "save-replicates", "save-influence", "scheduler")
"""A file from a stranger must not write anywhere, nor send data anywhere."""

LINES = {"line", "line_column"}


@dataclass(frozen=True)
class SurveySettings:
    """`values` are the options that took effect, by parameter name; `flags` are the same, as they would be typed."""

    name: str
    values: dict[str, Any]
    flags: dict[str, str]
    replaced: list[str]
    about: str
    is_preset: bool

    def notes(self) -> list[str]:
        # The heading already shows each definition.
        flags = [typed for flag, typed in self.flags.items() if flag != "--define"]
        note = f"--survey {self.name} set {' '.join(flags) or 'no other option'}."
        if self.replaced:
            note += f" What was typed replaced its {listing(self.replaced)}."
        return [note, *filter(None, [self.about])]

    def explained(self, error: InputError) -> InputError:
        """A message about an option that the user never typed says where it came from."""
        flags = [flag for flag in self.flags if re.search(rf"{flag}(?![\w-])", str(error))]
        if not flags:
            return error
        shown = f"; `ineqcli surveys {self.name}` prints it" if self.is_preset else ""
        return InputError(f"{error} --survey {self.name} sets {listing(flags)}{shown}. {self.about}".rstrip())


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(PRESETS.glob("*.toml"))}


def load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path} (--survey): {error.strerror}. Check the path.") from None
    except (UnicodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} (--survey): is not TOML in UTF-8 ({error}). Write lines such as weight = "w", with single '
            "quotes around text that holds a backslash."
        ) from None


def read_settings(name: str, ctx: click.Context, typed: dict[str, Any]) -> SurveySettings:
    """Checks every key against the command's options, and gives way to those that were `typed`."""
    known = presets()
    if name not in known and not os.path.exists(name):
        raise InputError(
            f"--survey {quoted(name)} is neither a file nor a preset.{suggestion(name, known)} "
            f"The presets are {listing(list(known))}."
        )
    path = known.get(name, Path(name))
    content = load(path)
    values, flags, replaced = {}, {}, []
    for key, given in content.items():
        if key in TEXTS:
            continue
        option = _option(key, name, ctx)
        assert option.name is not None
        flag = next(flag for flag in option.opts if flag.startswith("--"))
        if option.name in values or flag in replaced:
            raise InputError(f"{name}: sets {flag} twice. Keep one.")
        own = _value(option, given, path.parent, ctx, f"{name}, {key}")
        if option.name == "define":
            values["define"] = _merged_definitions(own, typed.get("define", []))
        elif option.name == "missing":
            values["missing"] = (*own, *typed.get("missing", ()))
        elif option.name in typed or (option.name in LINES and LINES & typed.keys()):
            replaced.append(flag)
            continue
        else:
            values[option.name] = own
        if own is not False:
            flags[flag] = _as_typed(flag, own, option)
    about = " ".join(str(content.get("about", "")).split())
    return SurveySettings(name, values, flags, replaced, about, name in known)


def _option(key: str, name: str, ctx: click.Context) -> click.Option:
    long = key.replace("_", "-")
    if long in BARRED or long in ("survey", "files"):
        raise InputError(
            f"{name}: a settings file may not name {quoted(key)}: not outputs, a scheduler, the main files or other "
            "settings. Give it on the command line."
        )
    options = {
        flag[2:]: option
        for option in ctx.command.params
        for flag in option.opts
        if isinstance(option, click.Option) and flag.startswith("--")
    }
    if long not in options:
        raise InputError(
            f"{name}: {ctx.command.name} has no option --{long}.{suggestion(long, options)} Keys are long option "
            "names. Take it out, or use a command that has it."
        )
    return options[long]


def _value(option: click.Option, given: Any, folder: Path, ctx: click.Context, where: str) -> Any:
    """As Click would give it, had it been typed."""
    if option.is_flag:
        if not isinstance(given, bool):
            raise InputError(f"{where}: must be true or false, without quotes.")
        return given
    if option.name == "join":
        pairs = [given] if isinstance(given, list) and given and isinstance(given[0], str) else given
        if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise InputError(f'{where}: must list files with their keys, as in [["households.csv", "hh=id"]].')
        return tuple((_joined_path(str(path), folder), str(keys)) for path, keys in pairs)
    many = given if isinstance(given, list) else [given]
    takes_many = option.multiple and option.callback is None
    if any(isinstance(one, bool | list | dict) for one in many) or not (takes_many or len(many) == 1):
        raise InputError(f"{where}: must be {'a list of texts or numbers' if takes_many else 'one text or number'}.")
    texts = [str(folder / str(one)) if isinstance(option.type, click.Path) else str(one) for one in many]
    try:
        converted = tuple(option.type.convert(text, option, ctx) for text in texts)
    except click.BadParameter as error:
        raise InputError(f"{where}: {error.message}") from None
    return converted if takes_many else converted[0]


def _joined_path(typed: str, folder: Path) -> str:
    path, part = split_part(str(folder / typed))
    return path if part is None else f"{path}::{folder / part if (folder / part).is_file() else part}"


def _merged_definitions(stored: Sequence[str], typed: Sequence[str]) -> tuple[str, ...]:
    """Typed ones come last, and so hide stored ones of their name. One that a stored one needs comes before it."""
    merged, waiting = [], list(typed)
    for definition in stored:
        needed = [place for place, one in enumerate(waiting) if _uses(definition, one)]
        moved = max(needed, default=-1) + 1
        merged += [*waiting[:moved], definition]
        del waiting[:moved]
    return (*merged, *waiting)


def _uses(definition: str, other: str) -> bool:
    own, name = (text.partition("=")[0].strip(' "').casefold() for text in (definition, other))
    return own != name and bool(
        re.search(rf"(?<!\w){re.escape(name)}(?!\w)", definition.partition("=")[2], re.IGNORECASE)
    )


def _as_typed(flag: str, value: Any, option: click.Option) -> str:
    if option.is_flag:
        return flag
    uses = value if option.multiple and option.callback is None else [value]
    words = [use if option.nargs > 1 else [f"{use:g}" if isinstance(use, float) else str(use)] for use in uses]
    return " ".join(f"{flag} {shlex.join(one)}" for one in words)
