"""The infinite lattice's capacity, in figures and words."""

from markupsafe import Markup

from capvis.settings import CONTRACTION
from capvis.studies.capacity import ROUNDING, Capacity, is_final
from capvis.studies.capacity_methods import disagreement
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.ui.widgets.markup import figures, notices

# A figure has at most ten decimals, so an error under this one does not show in it.
_INVISIBLE_ERROR = 1e-11
# Until a contraction has passed its guards, its figure has no more decimals than this error gives.
_UNCHECKED_ERROR = 1e-3


def limit_name(fugacity: float) -> str:
    """Return what the figures measure, with its unit."""
    unit = ", in bits per cell" * (fugacity == 1)
    return f"{formatting.quantity_name(fugacity)} of the infinite lattice{unit}"


def capacity_figure(result: Capacity, name: str = "") -> Markup:
    """Return HTML that shows the infinite lattice's capacity in large type, with its error.

    The result may still be incomplete. It is labelled by its method, unless `name` is given.
    """
    value, error, final = result.capacity, result.error, is_final(result)
    contracted = result.method == CONTRACTION
    if not name and contracted:
        name = "Contraction's value" if result.warnings else "True value"
    name = name or "SMC's estimate"
    if value is None:
        return figures((name, "none", "See why below.") if final else (name, "…", ""))
    if error is None:
        return figures((name, f"{value:.2f}", "so far" if not final else "See the warning."))
    if contracted and not final:
        return figures((name, formatting.to_precision(value, error + _UNCHECKED_ERROR), "so far"))
    digits, notes = formatting.to_precision(value, error), [f"± {formatting.rounded(error)}"]
    if error < (_INVISIBLE_ERROR if contracted else 100 * ROUNDING):
        digits, notes = f"{round(value, 10):.10g}", [] if contracted else ["up to rounding"]
    elif final and not contracted and not result.warnings:
        notes[0] += " (95%)"
    if not final:
        notes.append("so far")
    elif result.warnings:
        notes.append("see the warning")
    elif contracted:
        notes.append("by tensor contraction")
    return figures((name, digits, ", ".join(notes)))


def limit_verdict(contracted: Capacity, sampled: Capacity | None) -> Markup:
    """Return both methods' warnings and whether they agree. `sampled` is None until it is final."""
    warnings = list(warning_texts(contracted))
    if sampled is None:
        return notices(warnings, "warning")
    warnings += [f"SMC: {text}" for text in warning_texts(sampled) if text not in warnings]
    # An estimate that warns is no evidence against a contraction that does not.
    conflict = disagreement(contracted, sampled)
    if conflict and (contracted.warnings or not sampled.warnings):
        warnings.insert(0, str(conflict))
    shown = notices(warnings, "warning")
    if conflict or sampled.warnings or sampled.capacity is None or sampled.error is None:
        return shown
    if contracted.capacity is None or contracted.error is None:
        return notices(["SMC's sizes settle, and it has enough particles."], "good") + shown
    if contracted.warnings:
        return notices(["SMC gives the same value, within the errors."], "good") + shown
    if abs(sampled.capacity - contracted.capacity) <= sampled.error + contracted.error:
        return notices(["SMC's interval holds the true value."], "good")
    missed = "SMC's interval just misses the true value, as a 95% interval sometimes does."
    return notices([missed], "plain")
