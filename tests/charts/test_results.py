import math
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import capvis
from capvis.charts.results import plot
from capvis.running.work import Work
from capvis.settings import CapacitySettings
from capvis.studies.capacity_methods import run_capacity


def drawn(result):
    """The chart's data, once Altair has checked the chart against Vega-Lite's schema."""
    chart = plot(result)
    assert "NaN" not in chart.to_json()
    return chart.data


def test_an_estimate_is_drawn_with_its_runs_beside_the_truth():
    result = capvis.estimate((5, 7), 30, seed=1)
    data = drawn(result).set_index("series")
    assert data.loc["each run", "value"].tolist() == (result.log2_z / 35).tolist()
    assert data.loc["estimate"].tolist() == [result.capacity, *result.interval]
    assert data.loc["true value", "value"] == pytest.approx(math.log2(3729091) / 35)


def test_more_runs_than_altair_takes_and_runs_that_died():
    result = capvis.estimate(4, 2, runs=9000, seed=1, method="bootstrap")
    assert np.isfinite(drawn(result)["value"]).all()
    assert "Every particle died" in " ".join(plot(result).title.subtitle)


def test_bootstraps_ess_stands_at_the_column_that_caused_it():
    """Of the 144² pairs of valid columns of height 10, 8,119 fit together."""
    count, share = 20_000, 8119 / 144**2
    slack = 4.5 * 100 * math.sqrt(share * (1 - share) / count)
    for columns in 2, 3:
        data = drawn(capvis.trace((10, columns), count, seed=1, method="bootstrap"))
        assert data["ess_percent"][:2].tolist() == pytest.approx([100, 100 * share], abs=slack)


def test_a_trace_is_drawn_against_the_count_at_the_end_of_each_strip():
    result = capvis.trace((3, 5), 50, 2, seed=1)
    data = drawn(result)
    counts = [capvis.reference((3, columns)).log2_z for columns in (2, 4, 5)]
    assert data["column"].tolist() == [2, 4, 5]
    assert data["error"].tolist() == pytest.approx(result.log2_z - counts, abs=1e-12)
    assert data["ess_percent"].tolist() == pytest.approx(2 * result.ess)


def test_a_plan_is_one_cell_of_its_chart():
    result = capvis.plan((5, 3), stderr=1e-3, method="adapted", seed=1)
    data = drawn(result)
    (cell,) = data[data["recommended"]].itertuples()
    assert (cell.width, cell.particles, cell.stderr) == (
        result.width,
        result.particles,
        result.stderr,
    )
    assert cell.trusted and cell.seconds == result.seconds and set(data["width"]) == {1, 2, 3}


def test_a_capacity_is_drawn_under_the_squares_that_it_came_from():
    result = run_capacity(CapacitySettings(particles=20, seed=1), Work())
    data = drawn(result).groupby("series")["capacity"].agg(list)
    assert data["M×M lattice"] == [round(value, 12) for _, value in result.by_size]
    assert data["infinite lattice"] == [round(result.capacity, 12)] * 2


@pytest.mark.parametrize(
    "run",
    [
        lambda: capvis.estimate((5, 7), 30, seed=1),
        lambda: capvis.trace((3, 5), 50, seed=1),
        lambda: capvis.plan((5, 3), stderr=1e-3, method="adapted", seed=1),
        lambda: run_capacity(CapacitySettings(particles=20, seed=1), Work()),
    ],
)
def test_every_chart_is_saved_as_png_and_svg(run, tmp_path):
    chart = plot(run())
    chart.save(tmp_path / "x.png")
    chart.save(str(tmp_path / "x.svg"))
    assert chart.title.text in ElementTree.parse(tmp_path / "x.svg").getroot().itertext()
    red, _, blue = np.array(Image.open(tmp_path / "x.png").convert("RGB"), int).T
    assert np.count_nonzero(abs(blue - red) > 60) > 200, "the marks are in colour"


def test_what_cannot_be_drawn_is_refused_by_name():
    with pytest.raises(TypeError, match=r"Estimate, Trace, Plan.*got Reference"):
        plot(capvis.reference(3))
