import json
from base64 import b64decode

import altair as alt
import numpy as np
import plotly.graph_objects as go
import pytest

import capvis
from capvis.charts import convergence, heatmaps
from capvis.player.recording import record_with
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.exploration import explore


def explored(size, **given):
    *_, last = explore(Settings(size, seed=1, **given), record_with, Work())
    return last


def unpacked(array):
    shape = [int(side) for side in array["shape"].split(",")]
    return np.frombuffer(b64decode(array["bdata"]), array["dtype"]).reshape(shape)


def validated(figure):
    """The product skips Plotly's checks for speed."""
    written = json.loads(figure.to_json())
    go.Figure(written)
    return written


def test_the_curves_hold_the_runs_and_the_truth():
    result = explored((5, 7), width=3, particles=300)
    truth = capvis.reference((5, 7)).capacity
    chart = convergence.estimate_against_particles(result, truth)
    alt.LayerChart.from_dict(chart.spec | {"data": {"values": []}})
    assert chart.data.query("series == 'true value'").capacity.tolist() == [truth, truth]
    band = chart.data.query("series == 'estimate'")
    assert (band.low.iloc[-1], band.high.iloc[-1]) == result.answer.interval
    slope = convergence.error_against_particles(result, truth).data.query("series != 'measured'")
    assert np.ptp(slope.error * slope.particles**0.5) < 1e-12


@pytest.mark.parametrize(
    ("size", "given", "words"),
    [
        ((6, 6), {}, "band"),
        ((6, 6), {"runs": 1}, "no interval"),
        ((3, 3), {"width": 3}, "exact"),
        ((60, 60), {"method": "bootstrap"}, "No run finished"),
    ],
)
def test_the_caption_speaks_of_a_band_only_where_there_is_one(size, given, words):
    result = explored(size, particles=20, **given)
    assert words in convergence.estimate_against_particles(result, None).caption


def test_a_spec_does_not_change_with_its_data():
    first, second = (explored((6, 6), particles=n) for n in (50, 700))
    first, second = (convergence.estimate_against_particles(each, 0.6) for each in (first, second))
    assert first.spec is second.spec


def test_heatmaps_have_rows_down():
    values = np.arange(6).reshape(2, 3) / 8
    for draw in heatmaps.shares, heatmaps.signal:
        written = validated(draw("title", values, "adapted"))
        np.testing.assert_array_equal(unpacked(written["data"][0]["z"]), values)
        assert written["layout"]["yaxis"]["range"] == [2.6, 0.4]


def test_four_samples_stand_in_reading_order():
    lattices = np.arange(4 * 6, dtype=np.uint8).reshape(4, 2, 3) % 5 % 2
    written = validated(heatmaps.samples("title", lattices, "adapted"))
    np.testing.assert_array_equal([unpacked(trace["z"]) for trace in written["data"]], lattices)
    layout = written["layout"]
    assert layout["xaxis2"]["domain"][0] > 0.5 and layout["yaxis3"]["domain"][1] < 0.5


def test_bootstraps_ess_is_drawn_at_the_column_that_caused_it():
    """Of all pairs of valid columns 10 high, 8119 in 144² fit each other."""
    result = explored((10, 3), particles=20_000, runs=1, method="bootstrap")
    chart = convergence.effective_sample_size(result.settings, result.recording.ess)
    share = 8119 / 144**2
    slack = 4.5 * (share * (1 - share) / 20_000) ** 0.5
    assert chart.data.ess_percent[0] == 100
    assert chart.data.ess_percent[1] / 100 == pytest.approx(share, abs=slack)
