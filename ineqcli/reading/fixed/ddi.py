"""The layout in a DDI codebook, as IPUMS ships with each extract."""

from __future__ import annotations

from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, fromstring

from ineqcli.reading.fixed.fields import ONE_KIND, SEVERAL_LINES, BadLayout, Field, RecordLayout
from ineqcli.reading.numerals import plain_number


def ddi_layout(content: bytes) -> RecordLayout:
    try:
        root = fromstring(content)
    except DefusedXmlException:
        raise BadLayout(
            "declares XML entities, which are never resolved. Use the codebook as it was shipped."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise BadLayout(f"is not well-formed XML ({error}). Save it again as it is, not as a web page.") from None
    structures = [one.get("type") for one in root.iterfind(".//{*}fileStrc")]
    files = {one.get("files") for one in root.iterfind(".//{*}var")}
    if "hierarchical" in structures or len(files - {None}) > 1:
        raise BadLayout(ONE_KIND)
    if len({one.get("rectype") for one in root.iterfind(".//{*}recGrp")}) > 1:
        raise BadLayout(ONE_KIND)
    lines = [one.text for one in root.iterfind(".//{*}recPrCas")]
    lines += [one.get("RecSegNo") for one in root.iterfind(".//{*}var/{*}location")]
    if any((plain_number(count or "") or 1) > 1 for count in lines):
        raise BadLayout(SEVERAL_LINES)
    try:
        fields = [_field(one) for one in root.iterfind(".//{*}var") if one.find("{*}location[@StartPos]") is not None]
    except (ValueError, KeyError) as error:
        raise BadLayout(f"has a variable without a proper name or position ({error}). Download it again.") from None
    return RecordLayout(fields, whole=True)


def _field(variable: Any) -> Field:
    location = variable.find("{*}location[@StartPos]").attrib
    start = int(location["StartPos"]) - 1
    width = int(location["EndPos"]) - start if "EndPos" in location else int(location["width"])
    is_text = variable.find("{*}varFormat[@type='character']") is not None
    decimals = 0 if is_text else int(variable.get("dcml") or 0)
    labels: dict[Any, str] = {}
    for category in variable.iterfind("{*}catgry"):
        code, label = (category.findtext(f"{{*}}{tag}", "").strip() for tag in ("catValu", "labl"))
        number = plain_number(code)
        if label and is_text:
            labels[code] = label
        elif label and number is not None and plain_number(label) != number:
            labels[number if "." in code else number / 10**decimals] = label
    return Field(
        variable.get("name") or variable.attrib["ID"], start, width, is_text, decimals, labels, None, _missing(variable)
    )


def _missing(variable: Any) -> tuple[tuple[float, float], ...]:
    codes = [one.findtext("{*}catValu", "") for one in variable.iterfind("{*}catgry[@missing='Y']")]
    codes += [one.get("VALUE", "") for one in variable.iterfind("{*}invalrng/{*}item")]
    ranges = [(number, number) for number in map(plain_number, codes) if number is not None]
    spans = variable.iterfind("{*}invalrng/{*}range")
    return (
        *ranges,
        *(
            (float(one.get("min", "-inf")), float(one.get("max", "inf")))
            for one in spans
            if one.get("min") or one.get("max")
        ),
    )
