"""An estimate in figures and words."""

from capvis.diagnostics.rules import NO_VALID_LATTICE, diagnose_extinction
from capvis.diagnostics.variance import UNLIKELY, chance_explains, why_exact
from capvis.studies.estimate import Estimate
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.truth.reference import Reference
from capvis.ui.widgets.layout import Tone, figures, notices

_EXACT_PRECISION = 1e-9
# A count of up to this many bits comes back whole from its logarithm.
_WHOLE_BITS = 36


def answer(estimate: Estimate, reference: Reference, note: str = "") -> str:
    """As HTML: one row of figures, and a verdict. A note takes the place of the verdict."""
    settings, capacity, truth = estimate.settings, estimate.capacity, reference.capacity
    precision = _EXACT_PRECISION if estimate.exact else estimate.stderr
    estimated, true = (formatting.to_precision(value, precision) for value in (capacity, truth))
    spread = "exact" if estimate.exact else "no interval"
    if estimate.interval and not estimate.exact:
        spread = "95%: " + formatting.interval(estimate.interval, precision)
    error = "none"
    if capacity is not None and truth is not None:
        error = formatting.rounded(0 if estimate.exact else capacity - truth)
    row = figures(
        (f"{formatting.quantity_name(settings.fugacity)}, estimated", estimated, spread),
        ("True value", true, _standing(reference)),
        ("Error", error, "bits per cell"),
    )
    time = formatting.duration(estimate.seconds)
    runs = f"From {formatting.plural(settings.runs, 'run')}, in {time}"
    workings = f'<p class="workings">{runs}{_count(estimate)}.</p>'
    if note:
        return row + workings + notices([note], "plain")
    text, tone = verdict(estimate, reference)
    return row + workings + notices([text], tone)


def _standing(reference: Reference) -> str:
    if reference.capacity is None:
        return "Z is 0" if reference.count == 0 else "out of reach"
    return f"to within {formatting.rounded(reference.error)}" if reference.error else "exact"


def _count(estimate: Estimate) -> str:
    """A clause that gives Z to as many figures as hold."""
    if estimate.capacity is None:
        return ""
    settings = estimate.settings
    log2_z = estimate.capacity * settings.cells
    # The standard error of log2 Z is about Z's relative error.
    sharp = estimate.stderr is not None and estimate.stderr * settings.cells < 0.1
    count = f"about <b>{formatting.large_count(log2_z, 3 if sharp else 1)}</b>"
    # An estimate that is in doubt may be out by many powers of ten.
    verb = "comes out at" if estimate.warnings else "is"
    if settings.fugacity != 1:
        return f": the weighted count Z {verb} {count}"
    if estimate.exact and log2_z < _WHOLE_BITS:
        count = f"exactly <b>{2**log2_z:,.0f}</b>"
    return f": the number of valid lattices, Z, {verb} {count}"


def verdict(estimate: Estimate, reference: Reference) -> tuple[str, Tone]:
    if reference.count == 0:
        return str(NO_VALID_LATTICE), "warning"
    if estimate.capacity is None and reference.capacity is not None:
        deaths = [column for column in estimate.died_in_column if column]
        return str(diagnose_extinction(estimate.settings, deaths, lattices_exist=True)), "warning"
    if estimate.warnings:
        return " ".join(warning_texts(estimate)), "warning"
    if reason := why_exact(estimate.settings):
        return f"Nothing is left to chance, since {reason}: this is exact.", "good"
    if reference.capacity is None or estimate.interval is None:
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
