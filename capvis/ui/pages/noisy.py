"""The Noisy channel page: a lattice sent through Gaussian noise, and the information rate."""

from dataclasses import replace

import streamlit as st

from capvis.charts.noise import rate_against_snr, transmission_pictures
from capvis.constraints import constraint_for
from capvis.output.records import arguments, command
from capvis.parsing import Integer, Size
from capvis.settings import MAX_NOISY_SIDE, RateSettings
from capvis.studies.rate import Rate, noiseless_rate
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.ui.jobs.progress import keep_or_cancel, run_with_progress
from capvis.ui.jobs.tasks import RateCurveTask, RateTask, TransmissionTask
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.controls import control_for
from capvis.ui.widgets.export import show_export
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import figures, notices
from capvis.ui.widgets.slots import Place, Slot, slots

SNRS_DB = tuple(range(-12, 13, 3))
CONTROLS = (
    control_for(
        "snr_db",
        "slider",
        default=0.0,
        options=[float(level) for level in range(-30, 41)],
        show=formatting.decibels,
        help="At 0 dB the noise is as strong as the signal. At 10 dB it has a tenth of its power.",
    ),
    controls.SIZE.replace(
        default=(24, 24),
        parse=Size("size (M)", MAX_NOISY_SIDE),
        options=controls.SIZE.options[1:64],
    ),
    controls.PARTICLES.replace(default=100, options=controls.PARTICLES.options[4:17], shared=False),
    control_for(
        "outputs",
        "slider",
        default=100,
        parse=Integer("outputs", 1, 10_000),
        options=(10, 20, 50, 100, 200, 400, 1000, 2000),
        show="{:,}".format,
        help="An output is one lattice, sent and received. More of them narrow the interval.",
    ),
    controls.SEED,
    controls.CONSTRAINT,
)
# The default curve is worth a wait, since it fills in as it goes and is then kept for everyone.
_ASK_ABOVE_SECONDS = 10.0
_PICTURE_PARTICLES = 2000
_PICTURE_HEIGHT = 225


def show() -> None:
    """Draw the page."""
    form = Form("noisy", CONTROLS)
    side, main = layout.panes(
        "How many bits survive the noise?",
        f"Here, {constraint_for(form['constraint']).rule}. A valid lattice is sent, 0 as +1 and 1 "
        "as −1, and every cell picks up Gaussian noise. Sequential Monte Carlo weighs the lattices "
        "that could have been sent, to find the rate: the bits per cell that survive.",
    )
    with side:
        form.draw("snr_db", "size", "particles", "outputs")
        form.draw_seed()
        layout.channel_controls(form)
    with main, layout.showing_errors(form):
        _results(RateSettings(**form.values))


def _results(settings: RateSettings) -> None:
    """Show one transmission, the rate at the chosen noise level, and the whole curve."""
    repeat = command("rate", arguments(settings))
    top = st.container(key="noisy-headline", gap="xsmall")
    headline, status = Place(top), top.empty()
    # A phone crops the pictures to squares, which would hide part of a tall lattice.
    above = st.container(key="noisy-pictures" if settings.size[0] <= settings.size[1] else None)
    with above:
        pictures = slots(3, 90)
    place = Slot(st.container(key="after-controls").container(key="noisy-curve"))
    whole_curve = RateCurveTask(settings, SNRS_DB)
    keep_or_cancel("curve", whole_curve)

    headline.html(_headline(settings))
    one = replace(settings, outputs=1, particles=_PICTURE_PARTICLES)
    sent = run_with_progress("noisy", TransmissionTask(one), status, ask_above=_ASK_ABOVE_SECONDS)
    if sent is None:
        return
    if sent:
        shown = transmission_pictures(sent[0]).items()
        for slot, (name, picture) in zip(pictures, shown, strict=True):
            slot.figure(name, *picture, _PICTURE_HEIGHT)
    else:
        above.caption("There are no pictures, because the sampler found no lattice to show.")
    rate = run_with_progress("rate", RateTask(settings), status, command=repeat)
    if rate is None:
        place.chart(rate_against_snr((), None, SNRS_DB))
        return
    headline.html(_headline(settings, rate) + notices(warning_texts(rate), "warning"))
    if rate.rate is None:
        return
    with st.container(key="noisy-export"):
        show_export(rate, "information_rate", "rate")

    def draw(curve: tuple[Rate, ...]) -> None:
        place.chart(rate_against_snr(curve, rate, SNRS_DB))

    curve = run_with_progress(
        "curve", whole_curve, status, draw, ask_above=_ASK_ABOVE_SECONDS, run_label="Draw the curve"
    )
    if curve is None:
        draw(())
    place.offer_data()


def _headline(settings: RateSettings, rate: Rate | None = None) -> str:
    """Return the row of figures as HTML, with dots for what is not known yet."""
    estimated = noiseless = spread = "…"
    if rate:
        estimated, noiseless = (
            formatting.to_precision(value, rate.stderr)
            for value in (rate.rate, noiseless_rate(rate))
        )
        spread = (
            f"95%: {formatting.interval(rate.interval, rate.stderr)}"
            if rate.interval
            else "no interval"
        )
    return figures(
        (f"Rate at {formatting.decibels(settings.snr_db)}", estimated, spread),
        ("With no noise", noiseless, "bits per cell"),
    )
