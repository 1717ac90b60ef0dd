"""Each check on input, just inside and just outside its threshold."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from helpers import codes, invoke, result, save

from ineqcli.reading.arrow import to_numpy


def test_an_expected_figure_may_be_off_by_half_a_unit_and_no_more():
    Path("kept.csv").write_text("measure,estimate\nmean,10.0\n")
    lines = [f"index {save(f'{mean}.csv', y=[mean - 1, mean + 1])} -m mean" for mean in (10.049, 10.051)]
    assert [invoke(f"{line} --expect kept.csv").exit_code for line in lines] == [0, 1]


@pytest.mark.parametrize(("summed", "status", "warned"), [(3, 0, False), (4, 0, True), (18, 0, True), (19, 2, False)])
def test_an_unlabelled_sum_is_chance_then_suspect_then_sure(summed, status, warned):
    y = [100 + 7 * row for row in range(summed)]
    done = invoke(f"index {save(y=[*y, sum(y)])} -m mean")
    assert (done.exit_code, "[totals-row]" in done.stderr) == (status, warned)


@pytest.mark.parametrize(("total", "status"), [(6005, 0), (6007, 2)])
def test_a_labelled_total_may_be_off_by_a_thousandth(total, status):
    assert invoke("index - -y y -m mean", f"g,y\na,1000\nb,1500\nc,3500\nTotal,{total}\n").exit_code == status


def test_a_subtotal_near_the_end_of_a_long_file_is_named_by_its_row():
    names = ["Total" if row == 480 else f"p{row}" for row in range(1, 501)]
    (warning,) = result(f"index {save(name_=names, y=range(500))} -y y -m mean")["warnings"]
    assert "row 480 (line 481)" in warning["message"]


@pytest.mark.parametrize(("scale", "warned"), [(0.49, True), (0.51, False), (1.99, False), (2.01, True)])
def test_replicate_weights_must_sum_to_between_half_and_twice_the_weight(scale, warned):
    file = save(y=[1, 2, 5], w=1, r1=[0.5, 1, 1.5], r2=scale)
    found = codes(f"index {file} -y y -w w -m mean --replicate-weights r. --replicate-method brr")
    assert ("suspect-replicates" in found) == warned


@pytest.mark.parametrize(("rows", "status"), [(90, 0), (89, 2)])
def test_implicates_may_differ_in_size_by_a_tenth(rows, status):
    file = save(y=np.arange(100 + rows) % 17, m=[1] * 100 + [2] * rows)
    assert invoke(f"index {file} -y y -m mean --implicate m").exit_code == status


@pytest.mark.parametrize(("last", "status"), [(70.4, 0), (70.6, 2)])
def test_published_shares_may_miss_the_whole_by_half_a_percent(last, status):
    file = save(p=[50, 100], quantile=[9, None], share=[30, last], mean=10, n=500)
    assert invoke(f"lorenz-test {file} --table").exit_code == status


@pytest.mark.parametrize(("twin", "warned"), [("01", True), ("1.0", True), ("1.5", False), ("10", False)])
def test_codes_that_differ_only_in_how_a_number_is_written_are_suspect(twin, warned):
    found = codes("index - -y y --by g -m mean", f"g,y\n1,1\n1,2\n{twin},3\n{twin},5\n")
    assert ("similar-codes" in found) == warned


def test_gaps_keep_their_rows_in_a_slice_of_a_column():
    column = pa.array([None, 1.0, 2.0, None, 4.0]).slice(1)
    assert np.array_equal(to_numpy(column), [1, 2, np.nan, 4], equal_nan=True)
