"""What a Stata command may do to the data. One that is not known to be harmless may do anything."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ineqcli.reading.fixed.fields import Change
from ineqcli.reading.fixed.stata import TYPES
from ineqcli.reading.fixed.stata_statements import STRING
from ineqcli.reading.fixed.varlists import SPAN, Varlists


def _spellings(commands: str) -> frozenset[str]:
    """A command may be cut short anywhere after its colon."""
    pieces = (command.partition(":") for command in commands.split())
    return frozenset(stem + rest[:length] for stem, _, rest in pieces for length in range(len(rest) + 1))


HARMLESS = _spellings(
    # The session, and the flow of the script
    "about adopath cd clear cls cmdlog conf:irm continue copy di:splay dir discard end erase error exit file foreach "
    "forv:alues gl:obal loc:al log ls ma:cro mat:rix mkdir more pause preserve pr:ogram pwd restore ret:urn rm "
    "sca:lar set sh:ell sleep ssc sysdir tempfile tempname tempvar timer unab unzipfile vers:ion which while "
    # Descriptions of the data, and their order
    "aorder char compress datasignature form:at gsort la:bel move note:s numlabel order so:rt svyset tsset xtset "
    # Output
    "as:sert br:owse centile ci codebook cor:relate cou:nt d:escribe ds est:imates estat export fre gr:aph "
    "hist:ogram ineqdec0 ineqdeco ins:pect isid kdensity labelbook levelsof l:ist logistic logit lookfor mean "
    "misstable ou:tfile outs:heet probit proportion pwcorr ratio reg:ress sa:ve saveold sc:atter su:mmarize svy "
    "svydescribe tab1 tab2 table tabstat ta:bulate total ttest tw:oway"
)
CREATING = _spellings("g:enerate egen clonevar xtile")
CHANGING = _spellings("replace recode mvdecode mvencode ren:ame destring tostring en:code dec:ode recast")
MACRO = re.compile(r"`[^`']*'|\$\{\w+\}|\$\w+")


class StataChanges:
    """Give it the commands in order: it follows the macros and the new variables that they define."""

    def __init__(self, names: Sequence[str]) -> None:
        self._varlists = Varlists(names, abbreviated=True)
        self._exact = Varlists(names, abbreviated=False)
        self._macros: dict[str, list[str]] = {}
        self._created: set[str] = set()

    def note_macro(self, text: str) -> None:
        if loop := re.fullmatch(r"foreach (\w+) (?:in|of (\w+)) (.*)", text):
            name, kind, items = loop.groups("")
            lists = {"loc": f"`{items}'", "glo": f"${items}", "num": "*"}
            self._macros[f"`{name}'"] = self._words(lists.get(kind[:3], items))
        elif loop := re.match(r"forv\w* (\w+)", text):
            self._macros[f"`{loop[1]}'"] = ["*"]
        elif definition := re.fullmatch(r"(loc|gl|unab)\w* (\w+) ?(.*)", text):
            kind, name, value = definition.groups()
            words = self._words("*" if value.startswith(("=", ":")) else value)
            # Which of several definitions holds may depend on a branch, so all are kept.
            key = f"${name}" if kind == "gl" else f"`{name}'"
            self._macros[key] = list(dict.fromkeys([*self._macros.get(key, []), *words]))
        elif text.startswith("tempvar "):
            self._macros |= {f"`{name}'": [] for name in text.split()[1:]}

    def change(self, text: str) -> Change | None:
        self.note_macro(text)
        command, rest = re.findall(r"(!|\w*)(.*)", re.sub(STRING, '""', text))[0]
        if command in CREATING:
            # It changes a column only by taking the name of one that was dropped.
            names = self._words(re.sub(rf"^ (?:{TYPES}) ", "", re.split("[=:]", rest)[0]))
            self._created.update(names)
            columns = self._exact.columns(name for name in names if "*" not in name)
        elif command in CHANGING:
            words = self._words(_changed(command, rest))
            columns = self._varlists.columns(word for word in words if word not in self._created or "*" in word)
        else:
            return None if _is_harmless(command, rest) else Change(text)
        return Change(text, columns) if columns else None

    def _words(self, varlist: str) -> list[str]:
        """A macro that cannot be followed may stand for anything."""
        words: list[str] = []
        for word in re.sub(r" ?- ?", SPAN, re.sub(r'`"|"\'|"', " ", varlist)).split():
            if (known := self._macros.get(re.sub("[{}]", "", word))) is not None:
                words += known
                continue
            pattern = MACRO.sub("*", word)
            words.append("*" if word == "_all" or re.search(r"[`'$]", pattern) else pattern.replace("~", "*"))
        return words


def _is_harmless(command: str, rest: str) -> bool:
    if command in ("keep", "drop"):
        return not re.search(r"\b(if|in)\b", rest)
    if command == "duplicates":
        return not rest.startswith(" drop")
    return command == "!" or command in HARMLESS and not (command == "set" and rest.startswith(" ob"))


def _changed(command: str, rest: str) -> str:
    """The list of variables whose values, or whose meaning, a command changes."""
    body, _, options = rest.rpartition(",") if "," in rest else (rest, "", "")
    if command == "replace":
        return rest.partition("=")[0]
    if command.startswith("ren"):
        return "" if re.search(r"\b(low|up|prop)", options) else re.sub("[()]", " ", body)
    if re.search(r"\b(g|gen\w*|pre\w*) ?\(", options):
        return ""
    if command in ("destring", "tostring", "recast") and not re.search(r"force|ignore|percent|dpcomma", options):
        return ""
    if command == "recode":
        return re.split(r"(?<!`r)\(| [\d.]|\b(?:min|max|else|miss\w*|nonm\w*) ?[=/]", rest)[0]
    return re.split(r",|\b(?:if|in)\b", rest)[0]
