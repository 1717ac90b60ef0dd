"""Keys, labels and scales reach the right rows and columns, in files small enough to work out by hand."""

from pathlib import Path

import numpy as np
from helpers import pairwise_gini, refusal, row, rows, save
from pytest import approx


def test_keys_that_differ_in_final_zeros_stay_apart_when_their_spelling_is_settled():
    Path("people.csv").write_text("id,w\n1,1\n10,2\n100,4\n")
    Path("homes.csv").write_text("id,y\n100,700\n001,70\n010,140\nnone yet,9\n")
    found = row("index people.csv --join homes.csv id -y y -w w -m total")
    assert (found["estimate"], found["n"]) == (approx(70 + 2 * 140 + 4 * 700), 3)


def test_a_name_in_both_files_is_ambiguous_where_only_the_joined_one_has_a_value():
    save("people.csv", id=[1, 2, 3], y=[10, None, 30])
    save("homes.csv", id=[1, 2, 3], y=[10, 50, 30])
    line = "index people.csv --join homes.csv id -m mean -y"
    assert "both have a column 'y'" in refusal(f"{line} y")
    assert [row(f"{line} {name}")["estimate"] for name in ("main.y", "homes.y")] == approx([20, 30])


def test_a_codebooks_labels_follow_its_implied_decimals():
    Path("data.xml").write_text(
        """<codeBook xmlns="ddi:codebook:2_5"><dataDscr>
        <var name="TIME" dcml="1"><location StartPos="1" EndPos="2"/>
          <catgry><catValu>05</catValu><labl>Half</labl></catgry>
          <catgry><catValu>1.0</catValu><labl>Full</labl></catgry>
          <catgry><catValu>50</catValu><labl>Fivefold</labl></catgry></var>
        <var name="PAY"><location StartPos="3" EndPos="5"/></var>
        </dataDscr></codeBook>"""
    )
    Path("data.dat").write_text("05010\n05030\n10040\n10060\n50200\n50400\n")
    found = rows("index data.dat -y PAY --by TIME -m mean")
    assert {one["sample"]: one["estimate"] for one in found} == approx({"Half": 20, "Full": 50, "Fivefold": 300})


def test_the_equivalence_scale_divides_the_sources_as_it_does_their_sum():
    random = np.random.default_rng(1)
    wages, rent, size = random.lognormal(3, 0.6, 40), random.lognormal(1, 1, 40), random.integers(1, 6, 40)
    file = save(y=wages + rent, wages=wages, rent=rent, size=size)
    found = rows(f"decompose {file} -y y --source wages --source rent --size size --equivalence sqrt")
    y, p = (wages + rent) / np.sqrt(size), size / size.sum()
    centred_rank = np.sign(np.subtract.outer(y, y)) @ p
    parts = [p @ (centred_rank * source / np.sqrt(size)) / (p @ y) for source in (wages, rent)]
    assert sorted(one["estimate"] for one in found) == approx(sorted([*parts, pairwise_gini(y, size)]))
