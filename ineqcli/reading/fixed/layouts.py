"""Reads the file that describes fixed-width text, whose kind its contents tell."""

from __future__ import annotations

from ineqcli import limits
from ineqcli.errors import InputError, quoted
from ineqcli.reading.fixed.do_file import do_file_layout
from ineqcli.reading.fixed.fields import BadLayout, RecordLayout
from ineqcli.reading.fixed.sas import sas_layout
from ineqcli.reading.fixed.stata import dictionary_layout
from ineqcli.reading.text.encoding import decoded_text
from ineqcli.reading.unpack import check_exists, damage_reported
from ineqcli.sources import located

KINDS = "Name a DDI codebook (.xml), a SAS input script or a Stata dictionary (.dct)."


def read_layout(path: str) -> RecordLayout:
    check_exists(path)
    with damage_reported(path, "a layout"), open(located(path), "rb") as file:
        content = file.read(limits.LAYOUT_BYTES + 1)
    try:
        if len(content) > limits.LAYOUT_BYTES:
            raise BadLayout(f"is larger than the limit of {limits.LAYOUT_BYTES >> 20} MiB for a layout. {KINDS}")
        layout = _parsed(content)
        if not layout.fields:
            raise BadLayout(f"gives no column's position. {KINDS}")
        for field in layout.fields:
            if field.start < 0 or field.width < 1 or field.end > limits.LINE_BYTES or not 0 <= field.decimals < 100:
                raise BadLayout(f"gives {quoted(field.name)} an impossible position or width. Correct it.")
    except BadLayout as error:
        raise InputError(f"{path} (--layout): {error}") from None
    return layout


def _parsed(content: bytes) -> RecordLayout:
    text = decoded_text(content).replace("\x1a", "")
    if text.lstrip().startswith("<"):
        from ineqcli.reading.fixed.ddi import ddi_layout

        return ddi_layout(content)
    return dictionary_layout(text) or do_file_layout(text) or sas_layout(text)
