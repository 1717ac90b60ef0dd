"""What a plot draws, read back from its axes and held to the figures of the result."""

import numpy as np
import pytest
from helpers import WAVE, result, save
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
    assert [panel.get_title() for panel in axes] == ["gini", "mean", "gini, difference", "mean, difference"]
    for panel in axes:
        measure, difference, _ = panel.get_title().partition(",")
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
    assert [bar.get_width() for bar in panel.patches] == approx(column(found["estimates"], "estimate"))
    assert names(panel) == column(found["estimates"], "component")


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
