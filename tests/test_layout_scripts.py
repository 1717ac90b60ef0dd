"""A script given as a layout is read as SAS or Stata would run it, or else refused or warned of."""

from pathlib import Path

import pytest
from helpers import refusal, result

PLAIN = "1001000010\n2002000020\n2006000030\n"
"""kind is in 1, pay in 2-7 and w in 8-10. The mean of pay is 3000."""

INFIX = "infix byte kind 1 long pay 2-7 w 8-10 using data.raw, clear\n"
INPUT = "data d; infile 'data.raw'; input kind 1 pay 2-7 w 8-10;\n"
LINE = "index data.raw --layout script -y pay -m mean"
OF_LAYOUTS = {"unread-statements", "layout-mismatch"}


def write(script, data=PLAIN):
    Path("script").write_text(script, encoding="utf-8")
    Path("data.raw").write_bytes(data if isinstance(data, bytes) else data.encode())


def read(script, data=PLAIN, more=""):
    """The mean of pay, and the warnings about the layout."""
    write(script, data)
    found = result(f"{LINE} {more}")
    return pytest.approx(found["estimates"][0]["estimate"]), {one["code"] for one in found["warnings"]} & OF_LAYOUTS


TOWNS = "input town $ 1-10 pay 11-16 w 17-19;"


def by_bytes(*towns, tail=b""):
    return b"".join(town.encode().ljust(10)[:10] + b"%03d000101%b\n" % (n, tail) for n, town in enumerate(towns, 1))


def by_characters(*towns):
    return "".join(f"{town:10}{n:03}000101\n" for n, town in enumerate(towns, 1))


@pytest.mark.parametrize(
    ("data", "more"),
    [
        (by_bytes("España", "España", "España"), ""),
        (by_bytes("España", "España", "España", tail=b"7"), ""),
        (by_bytes("España", "Perú", "México"), ""),
        (by_bytes("España", "Chile", "São Tomé"), ""),
        (by_bytes("España", "Chile", "Concepciéé"), ""),
        (by_bytes("España", "Chile", "Valparaisé"), ""),
        (b"\xef\xbb\xbf" + by_bytes("España", "España", "España"), ""),
        (by_characters("España", "España", "España"), ""),
        (by_characters("España", "Chile", "São Tomé"), ""),
        (by_characters("España", "Chile", "Perú").replace("101\n", "1\n", 1), ""),
        (by_characters("España", "España", "España").encode("cp1252"), ""),
        (by_characters("Zürich", "Bern", "Genève").encode("cp850"), ""),
        (by_characters("España", "España", "España").encode("utf-16"), ""),
        (by_characters("東京", "大阪", "京都").replace("  0", "0").encode("shift_jis"), "--encoding shift_jis"),
    ],
    ids=range(14),
)
def test_positions_count_bytes_unless_the_file_was_converted_since(data, more):
    assert read(TOWNS, data, more) == (2000, set())


def test_a_file_that_fits_both_ways_to_count_is_warned_of():
    assert read("input town $ 1-4 pay 5-6;", "São123456\nSão323456\n") == (22, {"layout-mismatch"})


@pytest.mark.parametrize(
    ("qualifier", "mean"),
    [
        ("if kind == 2, clear", 4000),
        ("if (kind==2) & (w < 30)", 2000),
        ("if (kind == 1 | w >= 30), clear", 3500),
        ("if kind != 1 & w < . in 1/l", 4000),
        ("if inlist(kind, 7, 2), clear", 4000),
        ("if inrange(kind, 2, 5) & w < 30", 2000),
        ("in 1/3, clear", 3000),
    ],
)
def test_infix_keeps_the_lines_that_meet_its_condition(qualifier, mean):
    assert read(INFIX.replace(", clear", f" {qualifier}")) == (mean, set())


def test_other_kinds_of_record_are_counted_and_not_parsed():
    write('infix str kind 1 pay 2-5 using "a if b.raw" ///\n if kind == "P"', "Hnorth side\nP0010\nHx\nP0030\n")
    found = result(LINE)
    assert found["estimates"][0]["estimate"] == 20
    (step,) = found["inputs"][0]["steps"]
    assert (step["rows"], step["of"]) == (2, 4)


@pytest.mark.parametrize(
    "condition",
    [
        "mod(_n, 2)",
        "(kind == 1 | kind == 2) & w > 10",
        "kind == `k'",
        "!(kind == 1)",
        "!inlist(kind, 1)",
        "inlist(kind, 1, 2) & w > 10",
    ],
)
def test_a_condition_that_cannot_be_followed_is_refused(condition):
    write(INFIX.replace(", clear", f" if {condition}, clear"))
    assert "condition" in refusal(LINE)


@pytest.mark.parametrize(
    "script",
    [
        INFIX + "/*\nreplace pay = pay / 100\n*/",
        INFIX + "/* a /* b */\nreplace pay = pay / 100\n*/",
        INFIX + "* replace pay = pay / 100\n// drop if kind == 1",
        INFIX + "* not now ///\nreplace pay = pay / 100",
        INFIX + "#delimit ;\n* not now\nreplace pay = pay / 100;",
        INFIX + "exit\nreplace pay = pay / 100",
        INFIX + "preserve\nreplace pay = pay / 100\ncollapse pay\nrestore",
        "/*\ninfix pay 1-3 using old.raw\n*/\n" + INFIX,
        "/*\ndictionary {\npay %3f\n}\n*/\n" + INFIX,
        "infix kind 1 /* pay 1-3 using\n*/ pay 2-7 /// w 1-2\n using data.raw // if kind == 2",
        "infix dictionary {\n* pay 1-3\n pay 2-7 // pay 1-2\n}",
        "/* input pay 1-3; */" + INPUT + "* it's off: pay = 0; /* don't; pay = 1; */",
        INPUT + "%* if kind = 1 then delete; comment if kind = 1 then input pay 1-3;",
        INPUT + "%macro off; input pay 1-3; pay = 0; %mend;",
        INPUT + "/* pay = 0;",
        "/*\ninfix pay 1-3 using old.raw\n*/\n" + INPUT,
    ],
    ids=range(16),
)
def test_code_that_is_commented_out_does_nothing(script):
    assert read(script) == (3000, set())


@pytest.mark.parametrize(
    ("more", "mean"),
    [
        ("replace pay = pay / 100 // cents", 30),
        ("capture noisily replace pay=pay/10\nqui: replace pay = pay / 10", 30),
        ("quietly {\n replace pay = pay / 100\n}", 30),
        ("#delimit ;\nreplace pay =\n pay / 1000;", 3),
    ],
)
def test_a_division_by_a_power_of_ten_is_applied(more, mean):
    assert read(INFIX + more) == (mean, set())


def test_a_division_applies_to_a_number_with_a_point_too():
    script = "infix pay 1-5 using x\nreplace pay = pay / 10"
    assert read(script, "100.0\n00300\n") == (20, set())
    assert read(script, "100,0\n00300\n", "--decimal ,") == (20, set())


@pytest.mark.parametrize(
    ("informat", "cells", "mean"),
    [
        ("comma9.2", ["1,234,500", "      100"], 6173),
        ("comma9.2", [" 1,234.50", "    (150)", "        ."], 616.5),
        ("comma9.", ["    1,234", "    2,000"], 1617),
        ("dollar9.2", ["  $12,000", "    $8.00"], 64),
        ("commax9.2", ["1.234.500", "  1.000,0", "        ."], 6672.5),
        ("numx9.1", ["     12,5", "       75"], 10),
        ("9.2", ["1,234,500", "     100-", "     4.00"], 4116),
    ],
)
def test_informats_keep_their_implied_decimals(informat, cells, mean):
    assert read(f"input @1 pay {informat};", "\n".join(cells)) == (mean, set())


@pytest.mark.parametrize(
    "script",
    [
        '<codeBook><var name="pay"><location StartPos="1" width="6" RecSegNo="2"/></var></codeBook>',
        '<codeBook><recPrCas>2</recPrCas><var name="pay"><location StartPos="1" width="6"/></var></codeBook>',
        "input id 1-6 / pay 1-6;",
        "input #1 id 1-6 #2 pay 1-6;",
        "input pay 1-6; input;",
        "infix 2 lines 1: id 1-6 2: pay 1-6 using x",
        "infix id 1-6 / pay 1-6 using x",
        "infix id 1:1-6 pay 2:1-6 using x",
        "dictionary {\n id %6f _newline pay %6f\n}",
    ],
    ids=range(9),
)
def test_records_of_several_lines_are_refused(script):
    write(script)
    assert "several lines to a record" in refusal(LINE)


@pytest.mark.parametrize(
    "script",
    [
        *(
            INFIX + more
            for more in [
                "foreach v of varlist pay w {\n replace `v' = `v' / 100\n}",
                "local money kind-w\nforeach v of local money {\n qui recode `v' (9 = .)\n}",
                "forvalues i = 1/2 {\n replace pay = pay / 10\n}",
                "ds\nforeach v in `r(varlist)' {\n replace `v' = 0\n}",
                "if 0 {\n replace pay = pay / 10\n}",
                'if c(os) == "Unix" replace pay = pay / 10',
                "capture replace pay = . if pay == 999999",
                "bysort kind (w): replace pay = pay[1]",
                "by kind: keep if _n == 1",
                "quietly drop if w > 10",
                "replace pay = pay / 100 if kind == 1",
                "replace pa = 0",
                "mvdecode _all, mv(9)",
                "mvdecode w p*, mv(9)",
                "recode w pay (9 = .)",
                "drop pay\ngen double pay = w",
                "rename (pay w) (w pay)",
                "duplicates drop",
                "do recodes.do",
                "winsor2 pay, replace",
                '#delimit ;\nlabel var w "a;b"; replace pay = 0;',
            ]
        ),
        INFIX.replace(", clear", " in 1/2"),
        INFIX.replace(", clear", " in 2/3"),
        *(
            INPUT + more
            for more in [
                "array v _numeric_; do over v; if v = 9 then v = .; end;",
                "array v(3) kind--w; do i = 1 to 3; v(i) = 0; end;",
                "array v[*] p:; v[1] = 0;",
                "select (kind); when (1) pay = 0; otherwise; end;",
                "if kind = 1 then do; output; end;",
                "if (kind = 1);",
                "pay + 1;",
                "call missing(of kind--w);",
                "%macro m(v); &v = &v / 100; %mend; %m(pay) run;",
                "%include 'recodes.sas';",
                "run; data e; set d(where=(kind = 1));",
                "run; proc sort nodupkey; by kind;",
                "run; proc sql; delete from d where kind = 1;",
            ]
        ),
        INPUT.replace("data d", "data d(where=(kind = 1))"),
        INPUT.replace("raw'", "raw' obs=2"),
        "options obs=2;" + INPUT,
    ],
    ids=range(39),
)
def test_a_statement_that_may_change_a_figure_is_warned_of(script):
    assert read(script) == (3000, {"unread-statements"})


ORDINARY = {
    "IPUMS do-file": "* NOTE: set the folder\nset more off\n\nclear\nquietly infix ///\n byte kind 1-1 ///\n"
    ' long pay 2-7 ///\n double w 8-10 ///\n using `"usa.dat"\'\nreplace w = w / 100\nformat w %10.2f\n'
    'label var pay `"Pay /* "net" // if any"\'\nlabel define k 1 `"One; two"\', add\nlabel values kind k\n',
    "PSID do-file": "#delimit ;\n* DATA CENTER ****\n JOBID : 1\n DATE : May 8 @ 13:39\n****\n;\ninfix\n kind 1 - 1"
    ' long pay 2 - 7\nusing [path]\\J1.txt, clear\n;\nlabel variable pay "R\'S PAY" ;\nsave x, replace;',
    "GSS do-file": '#delimit ;\n infix\n kind 1 - 1\n pay 2 - 7\nusing GSS.dat;\nlabel define a\n 9 "Don\'t know"\n;',
    "GSS dictionary": 'infile dictionary {\n _column(1) string KIND %1s "R\'s"\n _column(2) numeric PAY %6f "$"\n}',
    "NBER do-file": 'log using a, text replace\nset mem 50m\nlocal dat_name "a.raw"\n'
    + INFIX
    + "note: by someone\n#delimit ;\n;\nlabel values kind k;\n#delimit cr\ndesc,short\nsort kind\ncompress\n"
    "saveold `dta_name' , replace\ncap log close\n! gzip a.raw\n** Copyright ;",
    "other columns in Stata": INFIX + "rename *, lower\ngen p = pay\nreplace p = 0\nrecode pay (1 = 2), gen(band)\n"
    "foreach v of varlist kind w {\n replace `v' = . if pay == 9\n}\nif _rc {\n di 1\n}\nelse {\n tab kind\n}\ndrop w",
    "IPUMS program": 'libname IPUMS ".";\nfilename A "a.dat";\nproc format cntlout = IPUMS.f;\nvalue K_f 1 = "a;b";\n'
    'run;\ndata IPUMS.a;\ninfile A pad missover lrecl=10;\ninput kind 1-1 pay 2-7 w 8-10 .2;\nlabel pay = "if x then'
    ' input";\nformat kind K_f.;\nformat w 11.2;\nrun;',
    "NBER program": "options nocenter obs=max;\n%include 'formats.sas';\n%let dataset = a;\ndata library.&dataset;\n"
    "infile raw lrecl=20000 missover;\nattrib pay length=4 label='Pay';\ninput @1 kind 1. @2 pay 6.;\n"
    "proc print data=library.&dataset (obs=6); where kind = 1;\nproc contents;\n\x1a",
    "other columns in SAS": INPUT + "array v kind w; do over v; v = 0; end; if pay > 9 then rich = 1; else rich = 0;"
    "output; run; proc sort; by kind; data e; set d; length x 3; keep pay; run;",
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_scripts_raise_no_warning(name):
    assert read(ORDINARY[name]) == (3000, set())


def test_a_do_file_that_only_names_a_dictionary_says_so():
    write('quietly infile using "a.dct", using("a.raw") clear')
    assert ".dct file" in refusal(LINE)
