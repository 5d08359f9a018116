"""The infinite lattice's capacity, in figures and words."""

from markupsafe import Markup

from capvis.studies.capacity import ROUNDING, Capacity, is_final
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.ui.widgets.markup import figures, notices


def limit_figure(result: Capacity) -> Markup:
    """Return the headline figure, with its error. The result may still be incomplete."""
    value, note = "…", "bits per cell"
    if result.capacity is None:
        if is_final(result):
            value, note = "none", "See why below."
    elif result.error is None:
        value = f"{result.capacity:.2f}"
    elif result.error < 100 * ROUNDING:
        value, note = f"{round(result.capacity, 10):.10g}", f"{note}, up to rounding"
    else:
        value = formatting.to_precision(result.capacity, result.error)
        note = f"± {formatting.rounded(result.error)} {note}"
    if not is_final(result):
        note += ", so far" * (result.capacity is not None)
    elif result.capacity is not None:
        note += ". See the warning." if result.warnings else " (95%)" * note.startswith("±")
    name = f"{formatting.quantity_name(result.settings.fugacity)} of the infinite lattice"
    return figures((name, value, note))


def limit_verdict(result: Capacity) -> Markup:
    """Return a final result's warnings, or a notice that it has none."""
    if result.warnings:
        return notices(warning_texts(result), "warning")
    return notices(["The sizes settle, and there are enough particles."], "good")
