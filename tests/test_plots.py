"""What a plot draws, read back from its axes and held to the figures of the result."""

from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import DATA, WAVE, codes, result, save
from matplotlib.figure import Figure
from pytest import approx


@pytest.fixture
def plotted(monkeypatch):
    """Runs a command line, and gives its JSON result and the axes of its plot."""

    def run(line):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: (figures.append(figure), path.touch()))
        return result(f"{line} --plot a.png"), figures[0].axes

    return run


def column(rows, key):
    return [row[key] for row in rows]


def names(panel):
    return [label.get_text() for label in panel.get_yticklabels()]


def band_at(band, x):
    vertices = band.get_paths()[0].vertices
    heights = vertices[np.isclose(vertices[:, 0], x), 1]
    return heights.min(), heights.max()


def test_intervals_run_from_limit_to_limit_beside_their_names(plotted):
    found, axes = plotted(f"compare {WAVE} -y net --by region -m gini -m mean")
    assert [panel.get_title() for panel in axes] == ["Gini", "Mean", "Gini, difference", "Mean, difference"]
    for panel in axes:
        measure, difference, _ = panel.get_title().lower().partition(",")
        rows = [
            row for row in found["estimates"] if (row["measure"], bool(row["baseline"])) == (measure, bool(difference))
        ]
        expected = [[[row["lower"], place], [row["upper"], place]] for place, row in enumerate(rows)]
        assert np.array(panel.collections[0].get_segments()) == approx(np.array(expected))
        assert panel.lines[0].get_xydata() == approx(np.c_[column(rows, "estimate"), range(len(rows))])
        assert names(panel) == [" - ".join(filter(None, (row["sample"], row["baseline"]))) for row in rows]


def test_a_robust_interval_is_named_and_its_open_side_ends_in_an_arrow(plotted):
    found, (panel,) = plotted(f"index {save(y=range(200))} -m quantile:0.99 --interval robust")
    edge = panel.get_xlim()[1]
    assert panel.collections[0].get_segments()[0] == approx(
        np.array([[found["estimates"][0]["robust_lower"], 0], [edge, 0]])
    )
    assert (panel.lines[-1].get_marker(), panel.lines[-1].get_xdata()[0]) == (">", edge)
    assert panel.figure.get_supxlabel() == "Estimates with 95% robust intervals"


def test_components_are_bars_of_their_size(plotted):
    found, (panel,) = plotted(f"decompose {WAVE} -y net --between region")
    drawn = dict(zip(names(panel), [bar.get_width() for bar in panel.patches], strict=True))
    assert drawn == approx({row["component"]: row["estimate"] for row in found["estimates"]})
    assert names(panel)[:3] == ["total", "within", "capital"]


@pytest.mark.parametrize("curve", ["lorenz", "generalized"])
def test_curves_pass_through_their_points_inside_their_bands(plotted, curve):
    found, (top, bottom) = plotted(f"lorenz-test {WAVE} -y gross -y net --grid 4 --curve {curve}")
    for panel, place, picks in ((top, 0, ("gross", None)), (top, 1, ("net", None)), (bottom, 0, ("net", "gross"))):
        rows = [row for row in found["estimates"] if (row["sample"], row["baseline"]) == picks]
        ends = [[1, 1 if panel is top else 0]] if curve == "lorenz" else []
        points = [[0, 0], *([row["p"], row["estimate"]] for row in rows), *ends]
        assert panel.lines[place].get_xydata() == approx(np.array(points))
        assert all(band_at(panel.collections[place], row["p"]) == approx((row["lower"], row["upper"])) for row in rows)


@pytest.mark.parametrize(
    ("curve", "first", "last"),
    [
        ("absolute", [[0, 0]], [[1, 0]]),
        ("quantile", [], []),
        ("tip --line 15000", [[0, 0]], []),
        ("concentration --rank-by gross", [[0, 0]], [[1, 1]]),
    ],
)
def test_the_other_curves_start_and_end_where_they_should_and_name_their_groups(plotted, curve, first, last):
    found, (top, _) = plotted(f"lorenz-test {WAVE} -y net --by size --where size<3 --grid 4 --curve {curve}")
    points = [[row["p"], row["estimate"]] for row in found["estimates"] if row["sample"] == "1"]
    assert top.lines[0].get_xydata() == approx(np.array(first + points + last))
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["size=1", "size=2"]


def test_replicates_are_all_counted_over_each_methods_interval(plotted):
    found, (panel,) = plotted(f"bootstrap {WAVE} -y net --method percentile --method t -B 99 --seed 1")
    assert sum(bar.get_height() for bar in panel.patches) == 99 and names(panel) == ["percentile", "t"]
    estimate, *intervals = (list(line.get_xdata()) for line in panel.lines)
    assert estimate[0] == found["estimates"][0]["estimate"]
    assert intervals == [[row["lower"], row["upper"]] for row in found["estimates"]]


def test_the_likelihood_meets_its_cutoff_at_the_limits(plotted):
    found, (panel,) = plotted(f"el-ci {WAVE} -y net --calibration chi2")
    (row,), (curve, cutoff) = found["estimates"], panel.lines
    assert cutoff.get_ydata()[0] == row["cutoff"]
    assert np.interp([row["lower"], row["upper"]], *curve.get_data()) == approx(row["cutoff"], rel=0.01)


def test_the_diagnosis_draws_hills_curve_and_the_influential_rows(plotted):
    found, (left, right) = plotted(f"diagnose {WAVE} -y net -m gini")
    curve, rows = found["hill_curve"], found["influential"]
    assert left.lines[0].get_xydata() == approx(np.c_[column(curve, "k"), column(curve, "hill_index")])
    k, index = curve[3]["k"], curve[3]["hill_index"]
    assert band_at(left.collections[0], k) == approx((index * (1 - 2 / k**0.5), index * (1 + 2 / k**0.5)))
    assert right.lines[0].get_xydata() == approx(np.c_[column(rows, "value"), column(rows, "change_in_se")])


def test_simulations_show_rates_less_their_nominal_values(plotted):
    line = "simulate --distribution pareto:3 --trials 60 --seed 1 -n 20"
    found, axes = plotted(f"{line} -n 40")
    for panel, (key, nominal) in zip(
        axes, {"coverage": 0.95, "reject_less": 0.05, "reject_greater": 0.05}.items(), strict=True
    ):
        assert panel.lines[0].get_xydata() == approx(
            np.array([[row["n"], row[key] - nominal] for row in found["simulations"]])
        )
    found, (panel,) = plotted(line)
    assert np.interp(0.05, *panel.lines[0].get_data()) == approx(found["simulations"][0]["reject_less"] - 0.05)


EARNINGS = f"{DATA}/cps_earnings.csv -y earnings"


def test_years_go_along_an_axis_with_a_line_and_a_band_for_each_group(plotted):
    found, (panel,) = plotted(f"index {EARNINGS} --by gender --by year -m gini")
    assert [text.get_text() for text in panel.get_legend().get_texts()] == ["female", "male"]
    for line, band, gender in zip(panel.lines, panel.collections, ("female", "male"), strict=True):
        own = {int(row["group"]["year"]): row for row in found["estimates"] if row["group"]["gender"] == gender}
        assert line.get_xydata() == approx(np.array([[year, row["estimate"]] for year, row in own.items()]))
        assert all(band_at(band, year) == approx((row["lower"], row["upper"])) for year, row in own.items())


@pytest.mark.parametrize(
    ("labels", "places"),
    [
        (["2020-01", "2020-04", "2021-01"], [2020, 2020.25, 2021]),
        (["201910", "202001", "202007"], [2019.75, 2020, 2020.5]),
        (["2018/19", "2019/20", "2021/22"], [2018, 2019, 2021]),
        (["1/15/2020", "2/15/2020", "3/15/2021"], None),
    ],
)
def test_dates_are_spaced_as_time_is_or_else_listed(plotted, labels, places):
    _, (panel,) = plotted(f"index {save(y=range(30), d=labels * 10)} -y y --by d -m mean")
    assert list(panel.lines[0].get_xdata()) == places if places else names(panel) == labels


def test_one_samples_measures_share_a_panel(plotted):
    found, (panel,) = plotted(f"index {WAVE} -y net")
    assert names(panel) == ["Gini", "Theil", "Palma ratio", "Mean", "Median"]
    reaches = [100 * (row["upper"] / row["estimate"] - 1) for row in found["estimates"]]
    assert [segment[1, 0] for segment in panel.collections[0].get_segments()] == approx(reaches)


def test_many_curves_get_a_panel_each(plotted):
    found, axes = plotted(f"lorenz-test {EARNINGS} --by year --grid 4")
    for title, sample, baseline in (("year=2004", "2004", None), ("2004 - 1992", "2004", "1992")):
        (panel,) = (one for one in axes if one.get_title() == title)
        own = [row["estimate"] for row in found["estimates"] if (row["sample"], row["baseline"]) == (sample, baseline)]
        assert list(panel.lines[0].get_ydata()[1:-1]) == approx(own)
    assert len(axes) == 7 + 6


def test_a_growth_incidence_curve_is_drawn_in_percent(plotted):
    found, (_, panel) = plotted(f"lorenz-test {WAVE} -y gross -y net --curve quantile --grid 4 --contrast percent")
    own = [row for row in found["estimates"] if row["baseline"]]
    assert panel.lines[0].get_xydata() == approx(np.c_[column(own, "p"), column(own, "estimate")])
    assert panel.get_ylabel() == "Percent difference"


def test_a_label_that_no_font_has_is_warned_of_and_svg_stays_well_formed():
    line = "index data.csv -y y --by g -m mean --plot a.svg"
    for label, lacks in (("Ελλάδα", False), ("a--b <&> \uffff", False), ("\U0003fff0", True)):
        save(y=range(8), g=[label, "x"] * 4)
        assert ("missing-glyphs" in codes(line)) == lacks
        assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_waves_have_a_line_for_each_group_and_growth_one_along_the_quantile_groups(plotted):
    line = f"index {DATA}/panel.csv -y net -m mean --wave year --where year!=2022"
    found, (panel,) = plotted(f"{line} --each zone")
    assert [one.get_label() for one in panel.lines] == ["all", "zone=country", "zone=town"]
    assert panel.lines[2].get_xydata() == approx(np.c_[[2021, 2023], column(found["estimates"][2::3], "estimate")])
    found, (_, growth) = plotted(f"{line} --ntiles 4 --across year --contrast percent")
    assert growth.lines[0].get_xydata() == approx(np.c_[1:5, column(found["estimates"][-4:], "estimate")])
