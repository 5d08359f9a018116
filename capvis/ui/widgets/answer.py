"""An estimate beside the true value: its headline figures, and a verdict on its error bar."""

from markupsafe import Markup

from capvis.diagnostics.rules import NO_VALID_LATTICE, diagnose_extinction
from capvis.diagnostics.variance import UNLIKELY, chance_explains, why_exact
from capvis.studies.estimate import Estimate
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.truth.reference import Reference
from capvis.ui.widgets.markup import Tone, figures, notices, parts

_EXACT_PRECISION = 1e-9
# A count of up to this many bits can be recovered exactly from its logarithm.
_WHOLE_BITS = 36


def answer_html(estimate: Estimate, reference: Reference | None) -> Markup:
    """Return the figures and the verdict, for a page that describes the runs itself."""
    text, tone = verdict(estimate, reference)
    return answer_figures(estimate, reference) + notices([text], tone)


def answer_figures(
    estimate: Estimate, reference: Reference | None, pending: bool = False
) -> Markup:
    """Return the estimate and the true value as a row of figures.

    `reference` is None if it is still `pending`, or if it is past the app's limits.
    """
    settings, capacity = estimate.settings, estimate.capacity
    truth = reference.capacity if reference else None
    precision = _EXACT_PRECISION if estimate.exact else estimate.stderr
    estimated, true = (formatting.to_precision(value, precision) for value in (capacity, truth))
    spread = "exact" if estimate.exact else "no interval"
    if estimate.interval and not estimate.exact:
        spread = "95%: " + formatting.interval(estimate.interval, precision)
    return figures(
        (f"{formatting.quantity_name(settings.fugacity)}, estimated", estimated, spread),
        ("True value", *(("…", "being computed") if pending else (true, _accuracy(reference)))),
    )


def answer_notes(estimate: Estimate, reference: Reference | None, pending: bool = False) -> Markup:
    """Return the verdict on an estimate, and a summary of its runs."""
    text, tone = verdict(estimate, reference, pending)
    return notices([text], tone) + _run_summary(estimate, reference.capacity if reference else None)


def _accuracy(reference: Reference | None) -> str:
    """Return a few words on how well the true value is known."""
    if reference is None or reference.capacity is None:
        return "Z is 0" if reference and reference.count == 0 else "out of reach"
    return f"± about {formatting.rounded(reference.error)}" if reference.error else "exact"


def _run_summary(estimate: Estimate, truth: float | None) -> Markup:
    """Return the error, the runs, their time, and Z to as many digits as are known."""
    settings, time = estimate.settings, formatting.duration(estimate.seconds)
    time = time.replace(" ", "\N{NO-BREAK SPACE}")
    runs = f"From {formatting.plural(settings.runs, 'run')}, in {time}"
    if estimate.capacity is None:
        return parts.run_summary(runs)
    if truth is not None and not estimate.exact:
        side = "high" if estimate.capacity > truth else "low"
        miss = formatting.rounded(abs(estimate.capacity - truth))
        runs = f"The estimate is {miss} too {side}. {runs}"
    log2_z = estimate.capacity * settings.cells
    # The standard error of log2 Z is about Z's relative error.
    precise = estimate.stderr is not None and estimate.stderr * settings.cells < 0.1
    qualifier, count = "about", formatting.large_count(log2_z, 3 if precise else 1)
    # An estimate with a warning may be wrong by many powers of ten.
    verb = "comes out at" if estimate.warnings else "is"
    subject = "the number of valid lattices, Z,"
    if settings.fugacity != 1:
        subject = "the weighted count Z"
    elif estimate.exact and log2_z < _WHOLE_BITS:
        qualifier, count = "exactly", f"{2**log2_z:,.0f}"
    return parts.run_summary(f"{runs}: {subject} {verb} {qualifier}", count)


def verdict(
    estimate: Estimate, reference: Reference | None, pending: bool = False
) -> tuple[str, Tone]:
    """Return a sentence on whether the estimate is sound and agrees with the truth, with a tone."""
    if reference and reference.count == 0:
        return str(NO_VALID_LATTICE), "warning"
    if estimate.capacity is None and reference and reference.capacity is not None:
        deaths = [column for column in estimate.died_in_column if column]
        return str(diagnose_extinction(estimate.settings, deaths, lattices_exist=True)), "warning"
    if estimate.warnings:
        return " ".join(warning_texts(estimate)), "warning"
    if reason := why_exact(estimate.settings):
        return f"Nothing is left to chance, since {reason}: this is exact.", "good"
    if pending:
        return "The runs agree. The true value to check them against is being computed.", "plain"
    if reference is None or reference.capacity is None or estimate.interval is None:
        return "The runs agree, but there is no true value to check them against here.", "plain"
    low, high = estimate.interval
    slack = reference.error or 0.0
    if low - slack <= reference.capacity <= high + slack:
        return "The interval holds the true value, and N is large enough to trust it.", "good"
    assert estimate.capacity is not None and estimate.stderr
    miss = (abs(estimate.capacity - reference.capacity) - slack) / estimate.stderr
    if chance_explains(miss, len(estimate.log2_z)):
        return "The interval misses the true value, as a 95% interval does one time in 20.", "plain"
    return (
        f"The estimate is {formatting.rounded(miss)} standard errors from the true value, which "
        f"chance gives less than one time in {UNLIKELY:,}. Distrust this error bar, and raise N.",
        "warning",
    )
