"""A constrained lattice sent through Gaussian noise, and the information that gets through."""

from collections.abc import Iterator
from dataclasses import replace

import streamlit as st

from capvis.charts.noise import rate_against_snr, transmission_pictures
from capvis.constraints import constraint_for
from capvis.engine.noisy.uniform_lattices import check_inputs
from capvis.output.records import arguments, command
from capvis.parsing import SettingError, Size, Whole
from capvis.running.work import Work, cores
from capvis.settings import MAX_NOISY_SIDE, RateSettings
from capvis.studies.rate import (
    Rate,
    Transmission,
    noiseless_rate,
    rate_curve,
    rate_seconds,
    run_rate,
    transmit,
)
from capvis.text import formatting
from capvis.ui.jobs.progress import abandon, follow, job_forecast
from capvis.ui.jobs.runner import Task
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.controls import but, control_for
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.slots import Place, Slot, slots
from capvis.ui.widgets.take_away import take_away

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
    but(
        controls.SIZE,
        default=(24, 24),
        parse=Size("size (M)", MAX_NOISY_SIDE),
        options=controls.SIZE.options[1:64],
    ),
    but(controls.PARTICLES, default=100, options=controls.PARTICLES.options[4:17], shared=False),
    control_for(
        "outputs",
        "slider",
        default=100,
        parse=Whole("outputs", 1, 10_000),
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
_PICTURE_SECONDS = 0.5
_PICTURE_HEIGHT = 260


def show() -> None:
    form = Form("noisy", CONTROLS)
    side, main = layout.panes(
        "How many bits survive the noise?",
        f"Here, {constraint_for(form['constraint']).rule}. A valid lattice is sent, 0 as +1 and 1 "
        "as −1, and every cell picks up Gaussian noise. Sequential Monte Carlo weighs all the "
        "lattices that could have been sent, to find the rate: the bits per cell that survive.",
    )
    with side:
        form.draw("snr_db", "size", "particles", "outputs")
        form.draw_seed()
        layout.channel_controls(form)
    with main, layout.refusals(form):
        _check_constraint(form)
        _results(RateSettings(**form.values))


def _check_constraint(form: Form) -> None:
    """A constraint may have followed the visitor here, and its menu is folded away."""
    try:
        check_inputs(form["constraint"])
    except SettingError:
        st.button("Use hard squares", on_click=lambda: form.set(constraint="hard-square"))
        raise


def _picture(settings: RateSettings, work: Work) -> Transmission:
    return transmit(settings, work.signals)


def _curve(settings: RateSettings, work: Work) -> Iterator[tuple[Rate, ...]]:
    found: tuple[Rate, ...] = ()
    for rate in rate_curve(settings, SNRS_DB, work):
        found += (rate,)
        yield found


def _results(settings: RateSettings) -> None:
    repeat = command("rate", arguments(settings))
    job_forecast(settings.sampling, repeat)
    figures, beside = st.container(key="headline").columns([3, 2], vertical_alignment="center")
    headline, status = Place(figures), beside.empty()
    # A phone crops the pictures to squares, which would hide part of a tall lattice.
    with st.container(key="noisy-pictures" if settings.size[0] <= settings.size[1] else None):
        pictures = slots(3, 90)
    rest = st.container(key="after-controls")
    place = Slot(rest.container(key="noisy-curve"))
    whole_curve = Task(_curve, (replace(settings, snr_db=0),))
    abandon("curve", unless=whole_curve)

    headline.html(_headline(settings))
    one = replace(settings, outputs=1, particles=_PICTURE_PARTICLES)
    transmission = follow("noisy", Task(_picture, (one,)), _PICTURE_SECONDS, status, ask=False)
    if transmission is None:
        return
    for slot, (name, picture) in zip(
        pictures, transmission_pictures(transmission).items(), strict=True
    ):
        slot.figure(name, *picture, _PICTURE_HEIGHT)
    seconds = rate_seconds(settings, cores())
    rate = follow("rate", Task(run_rate, (settings,)), seconds, status, command=repeat)
    if rate is None:
        place.chart(rate_against_snr((), None, SNRS_DB))
        return
    headline.html(_headline(settings, rate) + layout.notices(rate.warnings, "warning"))
    with rest:
        take_away(rate, "information_rate", "rate")

    def draw(curve: tuple[Rate, ...]) -> None:
        place.chart(rate_against_snr(curve, rate, SNRS_DB))

    seconds = rate_seconds(settings, cores(), len(SNRS_DB))
    ask = None if seconds > _ASK_ABOVE_SECONDS else False
    curve = follow("curve", whole_curve, seconds, status, draw, ask=ask, run_label="Draw the curve")
    if curve is None:
        draw(())
    place.offer_data()


def _headline(settings: RateSettings, rate: Rate | None = None) -> str:
    """With no rate yet, the same row with its figures left open."""
    estimated = noiseless = time = spread = "…"
    if rate:
        estimated, noiseless = (
            formatting.to_precision(value, rate.stderr)
            for value in (rate.rate, noiseless_rate(rate))
        )
        time = formatting.duration(rate.seconds)
        spread = (
            f"95%: {formatting.interval(rate.interval, rate.stderr)}"
            if rate.interval
            else "no interval"
        )
    return layout.figures(
        (f"Rate at {formatting.decibels(settings.snr_db)}", estimated, spread),
        ("With no noise", noiseless, "bits per cell"),
        ("Time", time, formatting.plural(settings.outputs, "output")),
    )
