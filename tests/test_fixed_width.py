"""Fixed-width text gives the figures of the same data as CSV, by every kind of layout."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from helpers import codes, refusal, result, row, rows, save

from ineqcli.reading.fixed import lines

DDI = """<?xml version="1.0" encoding="UTF-8"?>
<codeBook xmlns="ddi:codebook:2_5"><fileDscr><fileTxt><fileStrc type="rectangular"/></fileTxt></fileDscr><dataDscr>
<var name="AREA" dcml="0"><location StartPos="1" EndPos="2"/><varFormat type="numeric"/>
  <catgry><catValu>01</catValu><labl>North</labl></catgry><catgry><catValu>02</catValu><labl>South</labl></catgry></var>
<var name="TOWN"><location StartPos="3" EndPos="6"/><varFormat type="character"/></var>
<var name="PAY" dcml="0"><location StartPos="7" EndPos="13"/></var>
<var name="W" dcml="2"><location StartPos="14" width="6"/></var>
</dataDscr></codeBook>"""
LAYOUTS = {
    "codebook.xml": DDI,
    "pointers.txt": "/* input; não */ data d; infile 'c:\\x;y.txt' lrecl=19;\n* it's a note;\ninput\n"
    "@0001 AREA 2. /* área */\n@0003 TOWN $4.\n@0007 PAY 7.\n@0014 W 6.2\n;\nrun;",
    "columns.sas": "DATA d; INPUT AREA 1-2 TOWN $ 3 - 6 PAY 7-13 W 14-19 .2; LABEL PAY='Pay; gross' W='input x'; RUN;",
    "lists.sas": "input (AREA TOWN) (2. $char4.) PAY best7. +0 (W) (f6.2);",
    "held.sas": "input @1 AREA 2. TOWN $4. @; input @7 PAY 7. @1 spare N3PF. @14 W 6.2;",
    "ipums.do": "clear\nquietly infix  ///\n byte AREA 1-2 ///\n str TOWN 3-6 ///\n long PAY 7-13 W 14-19 ///\n"
    ' using `"x.dat"\'\nreplace W = W / 100\n',
    "infile.dct": 'infile dictionary using "x.dat" {\n* note\n_column(1) byte AREA :areas %2f "The {area}"\n'
    'str4 TOWN %4s\n_column(7) long PAY %7f `"Pay "net""\'\n_skip(0) double W %6.2f "Weight"\n}',
}
OPTIONS = "-y PAY -w W -m gini -m total"


def write(name="data.dat", end="\n", encoding="utf-8", towns=("Rio", "Lima")):
    random = np.random.default_rng(1)
    area, pay, weight = random.integers(1, 3, 90), random.integers(-99, 90_000, 90), random.integers(100, 99_999, 90)
    town = random.choice(towns, 90)
    cells = zip(area, town, [f"{y:07}" for y in pay[:-2]] + ["       ", "      ."], weight, strict=True)
    text = "".join(f"{a:02}{t:4}{y}{w:06}{end}" for a, t, y, w in cells).encode(encoding)
    Path(name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    save(AREA=area, TOWN=town, PAY=[*pay[:-2], None, None], W=weight / 100)


def figures(line):
    return [(one["group"].get("TOWN"), one["estimate"], one["se"], one["n"]) for one in rows(line)]


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_each_kind_of_layout(name, end, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_CELLS", 256 * 40)
    write(end=end)
    Path(name).write_bytes(LAYOUTS[name].replace("\n", end).encode("latin-1"))
    more = f"{OPTIONS} --by TOWN --if AREA=2"
    assert figures(f"index data.dat --layout {name} {more}") == figures(f"index data.csv {more}")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_accents_shift_nothing(encoding):
    write(encoding=encoding, towns=("São", "Lima"))
    Path("layout.xml").write_text(DDI)
    more = f"{OPTIONS} --by TOWN"
    assert figures(f"index data.dat --layout layout.xml {more}") == figures(f"index data.csv {more}")


def test_positions_that_count_bytes_and_an_infix_dictionary():
    Path("data.dat").write_bytes("title\nSão012.5\nLima  20\nLima 7\n".encode())
    Path("x.dct").write_text("infix dictionary {\n2 firstlineoffile\nstr town 1-4\n y 1: 5-9\n}")
    assert [one["estimate"] for one in rows("index data.dat --layout x.dct -y y --by town -m total")] == [27, 12.5]


def test_a_written_point_outranks_implied_decimals_and_ranges_are_written_out():
    Path("data.dat").write_text("1250010020\n12.5010030\n")
    Path("x.sas").write_text("input @1 y 4.2 (w01-w02) (3.1);")
    assert row("index data.dat --layout x.sas -y y -w w02 -m total")["estimate"] == pytest.approx(62.5)


def test_a_codebook_is_found_beside_its_data_and_names_the_groups():
    write("usa.dat.gz")
    for name in ("usa.xml", "data.xml"):
        Path(name).write_text(DDI)
    found = result(f"index usa.dat.gz {OPTIONS} --by AREA")
    assert [one["estimate"] for one in found["estimates"]] == [
        one[1] for one in figures(f"index data.csv {OPTIONS} --by AREA")
    ]
    assert found["estimates"][0]["sample"] == "North" and found["inputs"][0]["steps"][0]["argument"] == "usa.xml"


def test_sas_formats_name_groups_and_recodes_are_warned_of():
    write()
    formats = "proc format; value AREA_f 01 = \"North\" 02 = 'South' 3-9 = 'Other'; "
    Path("x.sas").write_text(f"{formats}{LAYOUTS['columns.sas']} format AREA AREA_f. W 6.2; if PAY = 9 then PAY = .;")
    assert [one["sample"] for one in rows("index data.dat --layout x.sas -y W --by AREA -m mean")] == ["North", "South"]
    line = "index data.dat --layout x.sas -y"
    assert "unread-statements" in codes(f"{line} PAY") - codes(f"{line} W")


def test_a_joined_file_takes_a_layout():
    Path("w.dat").write_text("01150\n02250\n")
    Path("w.sas").write_text("input id $ 1-2 w 3-5 .2;")
    save(id=[2, 1], y=[10, 100])
    assert row("index data.csv --join w.dat::w.sas id -y y -w w -m total")["estimate"] == pytest.approx(175)


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        (DDI.replace("rectangular", "hierarchical"), "several kinds of record"),
        ("input @1 kind $1. @; if kind = 'H' then input PAY 2-5;", "several kinds of record"),
        ("dictionary {\n_lines(2)\n PAY %5f\n}", "several lines"),
        (
            DDI.replace("<codeBook", '<!DOCTYPE c [<!ENTITY e SYSTEM "data.csv">]><codeBook').replace("North", "&e;"),
            "entities",
        ),
        (DDI[:200], "well-formed"),
        (DDI.replace('width="6"', 'width="5"'), "describes 18"),
        ("input @30 PAY 5.;", "describes 34"),
        ("input PAY W;", "gives no position"),
        ("input @7 PAY pd7.;", "informat"),
        ("input @0 PAY 7.;", "impossible"),
        ("input @3 PAY 7.;", "row 1 (line 1)"),
        ("PAY,7,13", "no column's position"),
    ],
    ids=range(12),
)
def test_layouts_that_do_not_fit_are_refused(layout, said):
    write()
    Path("layout").write_text(layout)
    assert said in refusal("index data.dat --layout layout -y PAY")


def test_a_file_that_was_cut_is_refused():
    write()
    Path("x.xml").write_text(DDI)
    whole = Path("data.dat").read_bytes()
    for content in (whole[:-3], whole[:-8], whole[:37] + whole[39:]):
        Path("data.dat").write_bytes(content)
        assert "cut short" in refusal(f"index data.dat --layout x.xml {OPTIONS}")


def test_without_a_layout_the_file_is_said_to_look_fixed_width():
    Path("data.txt").write_text("00191990062660\n00106070091141\n00055620164702\n")
    assert all("looks fixed-width" in refusal(f"index data.txt {more}") for more in ("", "-y PAY"))
    assert row("index data.txt -y column1 -m mean")["n"] == 3
    np.savetxt("data.txt", [1.5, 2.5, 3.5])
    assert row("index data.txt -m mean")["estimate"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ("infile x lrecl=17;", "layout-mismatch"),
        ("array v{*} PAY W; do i=1 to 2; v{i}=v{i}/100; end;", "unread-statements"),
        ("if AREA=2 then delete;", "unread-statements"),
        ("if AREA=1;", "unread-statements"),
    ],
)
def test_a_script_that_says_more_than_was_followed_is_warned_of(more, code):
    write()
    Path("x.sas").write_text(LAYOUTS["columns.sas"] + more)
    Path("plain.sas").write_text(LAYOUTS["pointers.txt"])
    assert code in codes("index data.dat --layout x.sas -y PAY") - codes("index data.dat --layout plain.sas -y PAY")


def test_a_codebook_can_declare_missing_values():
    Path("data.dat").write_text("10\n97\n99\n30\n")
    declared = '<catgry missing="Y"><catValu>97</catValu></catgry><invalrng><range min="98"/></invalrng>'
    Path("data.xml").write_text(
        f'<codeBook><var name="y"><location StartPos="1" width="2"/>{declared}</var></codeBook>'
    )
    assert row("index data.dat -y y -m mean")["estimate"] == 20
