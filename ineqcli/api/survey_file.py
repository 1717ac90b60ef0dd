"""--survey: options kept in a TOML file, or in a preset that ships as one."""

from __future__ import annotations

import os
import re
import shlex
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ineqcli.api.survey_tables import RULE_KEYS, named_texts, read_rules, read_waves
from ineqcli.errors import InputError, listing, quoted, suggestion
from ineqcli.reading.text.encoding import read_text
from ineqcli.settings.commands import COMMANDS, Command, OfMicrodata
from ineqcli.settings.declaring import BadValue, Option, Settings
from ineqcli.settings.rules import SurveyRules
from ineqcli.settings.values import TABLE_AND_KEYS
from ineqcli.sources import split_part

if TYPE_CHECKING:
    from ineqcli.report import Report

PRESETS = Path(__file__).parent.parent / "surveys"
TEXTS = ("title", "about")
"""Keys that are no options: words for the reader."""

LINES = {"line", "line_column"}
REPLICATES = {f"replicate_{name}" for name in ("weights", "method", "scales", "multipliers", "times", "centre")}
DESIGN = {"strata", "psu", "fpc", "ssu", "ssu_fpc", "calibrated_on", "calibrated_on_total"}


@dataclass(frozen=True)
class SurveySettings:
    """`values` are the options that took effect, by name; `flags` are the same, as they would be typed."""

    name: str
    values: dict[str, Any]
    flags: dict[str, str]
    replaced: list[str]
    about: str
    is_preset: bool
    rules: SurveyRules
    waves: tuple[str, ...]
    unused: list[str]
    """The keys that only other commands know."""

    def completed(self, report: Report) -> Report:
        """With the notes; and a figure whose files all lack their replicate weights is not said to come from them."""
        lacking = {one.path for one in report.inputs if getattr(one, "replicate_weights", True) is None}
        if lacking and self.rules.without_replicates is not None:
            plain = {
                row.sample for row in report.estimates if row.file in lacking or len(lacking) == len(report.inputs)
            }
            estimates = [
                replace(row, method="linearized")
                if row.method == "replicate" and {row.sample, row.baseline or row.sample} <= plain
                else row
                for row in report.estimates
            ]
            report = replace(report, estimates=estimates)
        return replace(report, notes=[*report.notes, *self.notes()])

    def notes(self) -> list[str]:
        # The heading already shows each definition.
        flags = [typed for flag, typed in self.flags.items() if flag != "--define"]
        note = f"--survey {self.name} set {' '.join(flags) or 'no other option'}."
        if self.replaced:
            note += f" What was typed replaced its {listing(self.replaced)}."
        if self.unused:
            note += f" This command has no use for its {listing(self.unused)}."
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
        return tomllib.loads(read_text(str(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} (--survey): is not TOML ({error}). Write lines such as weight = "w", with plain quotes, and '
            "single ones around text that holds a backslash."
        ) from None


def read_settings(name: str, typed: Command) -> SurveySettings:
    """Checks every key against the options of the commands, and gives way to those that were `typed`."""
    known = presets()
    if name not in known and not os.path.exists(name):
        raise InputError(
            f"--survey {quoted(name)} is neither a file nor a preset.{suggestion(name, known)} "
            f"The presets are {listing(list(known))}."
        )
    path = known.get(name, Path(name))
    content = {
        key.replace("_", "-") if key.replace("_", "-") in RULE_KEYS else key: one for key, one in load(path).items()
    }
    _match_replicates_to_weight(name, content, typed)
    rules, displaced = read_rules(name, content), _displaced(content, typed)
    values: dict[str, Any] = {}
    flags, replaced, unused = {}, [], []
    for key, given in content.items():
        if key in TEXTS or key in RULE_KEYS:
            continue
        if (option := _option(key, name, typed)) is None:
            unused.append(key)
            continue
        if option.name in values or option.flag in replaced:
            raise InputError(f"{name}: sets {option.flag} twice. Keep one.")
        try:
            own = _value(option, given, path.parent)
        except BadValue as error:
            raise InputError(f"{name}, {key}: {error}") from None
        if option.name == "define":
            values["define"] = _merged_definitions(own, getattr(typed, option.name))
        elif option.name == "missing":
            values["missing"] = (*own, *getattr(typed, option.name))
        elif option.name in displaced or any(map(typed.was_given, LINES if option.name in LINES else [option.name])):
            replaced.append(option.flag)
            continue
        else:
            values[option.name] = own
        if own is not False:
            flags[option.flag] = _as_typed(own, option)
    about = " ".join(str(content.get("about", "")).split())
    if "replicate_weights" not in values:
        rules = rules._replace(without_replicates=None)
    return SurveySettings(name, values, flags, replaced, about, name in known, rules, read_waves(name, content), unused)


def _match_replicates_to_weight(name: str, content: dict[str, Any], typed: Settings) -> None:
    """Each main weight has replicates of its own."""
    weight = (getattr(typed, "weight", None) or "").strip().casefold()
    for column, patterns in named_texts(name, content, "replicates-by-weight").items():
        if column.casefold() == weight:
            content.pop("replicate_weights", None)
            content["replicate-weights"] = "|".join(patterns)


def _displaced(content: dict[str, Any], typed: Settings) -> set[str]:
    """Errors come from replicate weights or from a design, so typing one replaces the file's other."""
    if typed.was_given("replicate_weights"):
        return DESIGN
    if (typed.was_given("strata") or typed.was_given("psu")) and {"replicate-weights", "replicate_weights"} & {
        *content
    }:
        return {*REPLICATES, "df"}
    return set()


def _by_long_name(commands: Iterable[type[Command]]) -> dict[str, Option[Any, Any]]:
    options = (option for command in commands for option in command.options.values())
    return {flag[2:]: one for one in options for flag in one.flags if flag.startswith("--")}


def _option(key: str, name: str, typed: Command) -> Option[Any, Any] | None:
    """None for one that only other commands can use."""
    long, known, own = (
        key.replace("_", "-").removesuffix("-"),
        _by_long_name(COMMANDS.values()),
        _by_long_name([type(typed)]),
    )
    if long.startswith("save-") or long == "files" or long in known and not known[long].storable:
        raise InputError(
            f"{name}: a settings file may not name {quoted(key)}: not outputs, a scheduler, the main files or other "
            "settings. Give it on the command line."
        )
    if long not in known:
        raise InputError(
            f"{name}: there is no option --{long}.{suggestion(long, known)} Keys are long option names. Correct it, "
            "or take it out."
        )
    # Without its counts a file would be another sample, so that option is refused as if it had been typed.
    is_idle = long not in own or own[long].name in typed.refused and long != "counts"
    return None if is_idle or long in ("wide", "stars") and not isinstance(typed, OfMicrodata) else own[long]


def _value(option: Option[Any, Any], given: Any, folder: Path) -> Any:
    """Paths are relative to the file."""
    if option.kind is TABLE_AND_KEYS:
        return tuple((_joined_path(path, folder), keys) for path, keys in option.checked(given))
    value = option.checked(given)
    return str(folder / value) if option.kind.is_path else value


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


def _as_typed(value: Any, option: Option[Any, Any]) -> str:
    if option.is_flag:
        return option.flag
    uses = value if option.repeats else [value]
    words = [
        use if option.kind is TABLE_AND_KEYS else [f"{use:g}" if isinstance(use, float) else str(use)] for use in uses
    ]
    return " ".join(f"{option.flag} {shlex.join(one)}" for one in words)
