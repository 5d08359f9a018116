"""Results as readable text, for the command line."""

from capvis.output.records import all_digits, arguments, command
from capvis.studies.capacity import Capacity
from capvis.studies.estimate import Estimate
from capvis.studies.plan import Plan, recommended_settings
from capvis.studies.rate import Rate
from capvis.text import formatting
from capvis.text.results import report
from capvis.text.terminal import ascii_only
from capvis.truth.reference import Reference


def estimate_report(result: Estimate) -> str:
    """Return an estimate as text, with the command that repeats it."""
    return report(result, {"Repeat with": command("estimate", arguments(result.settings))})


def reference_report(result: Reference) -> str:
    """Return a true value as text, with every digit of an exact count."""
    return report(result, {"Z": all_digits(result.count)} if result.count else {})


def plan_report(result: Plan) -> str:
    """Return a plan as text, with the command that carries it out."""
    settings = recommended_settings(result)
    return report(
        result, {"Run it with": command("estimate", arguments(settings))} if settings else {}
    )


def rate_report(result: Rate) -> str:
    """Return an information rate as text, with the command that repeats it."""
    return report(result, {"Repeat with": command("rate", arguments(result.settings))})


def capacity_report(result: Capacity) -> str:
    """Return the infinite lattice's capacity as text, with the command that repeats it."""
    return report(result, {"Repeat with": command("capacity", arguments(result.settings))})


def sweep_report(results: list[Estimate]) -> str:
    """Return a sweep's estimates as text, with a line for each and for each warning."""
    names = []
    for result in results:
        given = arguments(result.settings)
        del given["seed"]
        names.append(command("sweep", given).removeprefix("capvis sweep "))
    lines = [f"Seed {results[0].settings.seed}; estimate ± standard error:"]
    width = max(map(len, names))
    for name, result in zip(names, results, strict=True):
        lines.append(f"{name:<{width}}  {formatting.plus_minus(result.capacity, result.stderr)}")
        lines += [f"  Warning: {text}" for text in result.warnings]
    return ascii_only("\n".join(lines))
