"""R's .rds and .RData files, through rdata, which parses them and runs none of their code."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import rdata

from ineqcli.errors import InputError
from ineqcli.reading.members import choose
from ineqcli.reading.statistical.dates import R_CALENDARS
from ineqcli.reading.statistical.table import PackageTable, Variable

KINDS = rdata.parser.RObjectType


def _target(item: Any) -> Any:
    return item.referenced_object if item.info.type == KINDS.REF else item


def _pairs(item: Any) -> dict[str, Any]:
    """A pair list, as attributes and the objects of an .RData file are kept, with its values unconverted."""
    found = {}
    while item is not None and item.info.type == KINDS.LIST:
        found[_target(item.tag).value.value.decode(errors="replace")], item = _target(item.value[0]), item.value[1]
    return found


@dataclass
class _Converter:
    """Turns one vector at a time into an array, so that nothing else in the file can be in the way."""

    parsed: Any
    encoding: str | None

    def __call__(self, item: Any) -> Any:
        converter = rdata.conversion.SimpleConverter(
            constructor_dict={},
            default_encoding=self.encoding or self.parsed.extra.encoding or "utf-8",
            force_default_encoding=self.encoding is not None,
        )
        return converter.convert(
            replace(item, attributes=None, info=replace(item.info, object=False, attributes=False))
        )

    def texts(self, item: Any) -> list[str]:
        return [] if item is None else [*map(str, self(item))]

    def classes(self, item: Any) -> list[str]:
        return self.texts(_pairs(item.attributes).get("class"))


class RTable(PackageTable):
    def describe(self) -> dict[str, bool]:
        parsed = rdata.parser.parse_file(self.path, extension=self.path.suffix)
        self._convert = convert = _Converter(parsed, self.settings.encoding)
        objects = _pairs(parsed.object) if parsed.object.info.type == KINDS.LIST else {"": parsed.object}
        frames = {name: one for name, one in objects.items() if "data.frame" in convert.classes(one)}
        if not frames:
            raise InputError(f"{self.name}: holds no data frame. In R, save one with saveRDS(as.data.frame(x), FILE).")
        title = list(frames)[choose(list(frames), self.settings.member, self.name, "data frame")]
        self.member, frame = title or None, frames[title]
        names = convert.texts(_pairs(frame.attributes).get("names"))
        self._vectors = dict(zip(names, map(_target, frame.value), strict=True))
        self._twice = {name for name in names if names.count(name) > 1} if len(self._vectors) < len(names) else set()
        return {
            name: one.info.type in (KINDS.INT, KINDS.REAL) and not {"factor", *R_CALENDARS} & set(convert.classes(one))
            for name, one in self._vectors.items()
        }

    def read(self, names: list[str]) -> dict[str, Variable]:
        return {name: self._variable(name) for name in names}

    def _variable(self, name: str) -> Variable:
        vector, convert = self._vectors[name], self._convert
        attributes, classes = _pairs(vector.attributes), convert.classes(vector)
        if name in self._twice:
            raise self.error("two columns have this name. Rename one of them.", name)
        if (
            vector.info.type not in (KINDS.INT, KINDS.REAL, KINDS.LGL, KINDS.STR)
            or "dim" in attributes
            and convert(attributes["dim"])[1:].prod() > 1
        ):
            raise self.error("is a list or a matrix, and not a plain column. Choose another.", name)
        if vector.info.type == KINDS.STR:
            values = np.array(convert(vector), object)
        elif "integer64" in classes:
            # The bits of whole numbers, kept in doubles. The lowest of all is NA.
            whole = np.ma.getdata(convert(vector)).astype("=f8").view(np.int64)
            return Variable(np.ma.masked_equal(whole, np.iinfo(np.int64).min))
        else:
            values = convert(vector)
            if vector.info.type == KINDS.LGL:
                return Variable(values)
            values = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
        if "factor" in classes:
            levels = np.array([None, *convert(attributes["levels"])], object)
            return Variable(levels[np.nan_to_num(values).astype(int)])
        # What haven keeps of a Stata or SPSS file.
        if "na_values" in attributes:
            values[np.isin(values, convert(attributes["na_values"]))] = np.nan
        if "na_range" in attributes:
            low, high = convert(attributes["na_range"])
            values[(low <= values) & (values <= high)] = np.nan
        labels = {}
        if codes := attributes.get("labels"):
            labels = dict(
                zip(convert(codes).tolist(), convert.texts(_pairs(codes.attributes).get("names")), strict=False)
            )
        calendar = next((R_CALENDARS[one] for one in classes if one in R_CALENDARS), None)
        if calendar and (zone := convert.texts(attributes.get("tzone"))[:1]) not in ([], [""], ["UTC"], ["GMT"]):
            calendar = replace(calendar, zone=ZoneInfo(zone[0]))
        return Variable(values, labels, calendar)
