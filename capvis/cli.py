"""The command line. Values arrive as text, and go through the same checks as the API's.

Commands import their studies when they run, so that neither `--help` nor an error in a setting
waits for numba.
"""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from tqdm import tqdm

from capvis import __version__
from capvis.output.records import to_json
from capvis.parsing import Integer, SettingError
from capvis.server import launch
from capvis.settings import (
    WORKERS,
    CapacitySettings,
    Lattice,
    PlanSettings,
    RateSettings,
    Setting,
    Settings,
    setting_of,
)
from capvis.text.terminal import ascii_only
from capvis.ui.jobs.limits import DEFAULT_MAX_SECONDS

if TYPE_CHECKING:
    from capvis.running.work import Work

_json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
# A sweep has one number of runs and one seed, and any number of every other setting.
_SWEEP_AXES = tuple(field.name for field in fields(Settings) if field.name not in ("runs", "seed"))


class _SettingOption(click.Option):
    """An option that accepts `--snr_db` but lists only `--snr-db`, with its default unwrapped."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        flags, text = super().get_help_record(ctx) or ("", "")
        if "_" in flags:
            flags = flags.replace(f", --{self.name}", "")
        return flags, text.replace("[default: ", "[default:\N{NO-BREAK SPACE}")


def _option(name: str, setting: Setting, default: Any = None, multiple: bool = False) -> Callable:
    """Return the click option for one setting."""
    flags = [setting.letter and f"-{setting.letter}", "--" + name.replace("_", "-"), f"--{name}"]
    need: dict[str, Any] = {"required": default is MISSING}
    # No seed means that one is drawn.
    if default not in (None, MISSING) and name != "seed":
        text = str(default).removesuffix(".0")
        need = {"default": [text] if multiple else text, "show_default": True}
    return click.option(
        *filter(None, dict.fromkeys(flags)),
        cls=_SettingOption,
        help=setting.help,
        multiple=multiple,
        metavar="VALUE",
        **need,
    )


def _options(
    kind: type, multiple: tuple[str, ...] = (), without: tuple[str, ...] = (), **defaults: Any
) -> Callable:
    """Return a decorator that adds a flag for each field of a settings class."""

    def decorate(function: Callable) -> Callable:
        for field in reversed(fields(kind)):
            if (name := field.name) not in without:
                default = defaults.get(name, field.default)
                function = _option(name, setting_of(field), default, name in multiple)(function)
        return function

    return decorate


_workers_flag = _option("workers", WORKERS)


class _Command(click.Command):
    """A command whose help is in ASCII."""

    def get_help(self, ctx: click.Context) -> str:
        return ascii_only(super().get_help(ctx))


class _Commands(click.Group):
    """The group of commands, which reports a bad setting without a traceback."""

    command_class = _Command

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except SettingError as error:
            click.echo(f"Error: {error}", err=True)
            context.exit(2)


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(__version__)
@click.pass_context
def commands(context: click.Context) -> None:
    """Sequential Monte Carlo for 2-D constrained channels. With no command, opens the app."""
    if context.invoked_subcommand is None:
        context.invoke(app)


@commands.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 serves a room.")
@click.option("--port", type=click.IntRange(1, 65535), help="Left out, 8501 or the next free.")
@click.option(
    "--max-seconds",
    metavar="VALUE",
    help=f"The longest that one job may run.  [default: {DEFAULT_MAX_SECONDS}]",
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def app(host: str, port: int | None, max_seconds: str | None, no_browser: bool) -> None:
    """Open the app."""
    launch.serve(host, port, max_seconds, open_browser=not no_browser)


@commands.command()
@_options(Settings)
@_workers_flag
@_json_flag
def estimate(as_json: bool, workers: str | None, **given: Any) -> None:
    """Estimate a lattice's capacity, with an error bar."""
    settings = Settings(**given)
    from capvis.output.reports import estimate_report
    from capvis.studies.estimate import run_estimate

    with _progress(workers) as work:
        result = run_estimate(settings, work)
    click.echo(to_json(result) if as_json else estimate_report(result))


@commands.command()
@_options(CapacitySettings)
@_workers_flag
@_json_flag
def capacity(as_json: bool, workers: str | None, **given: Any) -> None:
    """Find the capacity of the infinite lattice."""
    settings = CapacitySettings(**given)
    from capvis.output.reports import capacity_report
    from capvis.studies.capacity_methods import run_capacity

    with _progress(workers) as work:
        result = run_capacity(settings, work)
    click.echo(to_json(result) if as_json else capacity_report(result))


@commands.command()
@_options(PlanSettings)
@_workers_flag
@_json_flag
def plan(as_json: bool, workers: str | None, **given: Any) -> None:
    """Choose settings for a target error or a time budget."""
    settings = PlanSettings(**given)
    from capvis.output.reports import plan_report
    from capvis.studies.plan import run_plan

    with _progress(workers) as work:
        result = run_plan(settings, work)
    click.echo(to_json(result) if as_json else plan_report(result))


@commands.command()
@_options(RateSettings)
@_workers_flag
@_json_flag
def rate(as_json: bool, workers: str | None, **given: Any) -> None:
    """Estimate the information rate through Gaussian noise."""
    settings = RateSettings(**given)
    from capvis.output.reports import rate_report
    from capvis.studies.rate import run_rate

    with _progress(workers) as work:
        result = run_rate(settings, work)
    click.echo(to_json(result) if as_json else rate_report(result))


@commands.command()
@_options(Lattice)
@_json_flag
def reference(as_json: bool, **given: Any) -> None:
    """Compute the true value."""
    from capvis.output.reports import reference_report
    from capvis.truth.reference import compute_reference

    result = compute_reference(Lattice(**given))
    click.echo(to_json(result) if as_json else reference_report(result))


@commands.command()
@_options(Settings, without=("runs",), particles=100)
@click.option("--out", required=True, type=Path, metavar="FILE", help="The HTML file to write.")
def watch(out: Path, **given: Any) -> None:
    """Save one run as an animation that plays in any browser."""
    from capvis.player.movie import make_movie
    from capvis.sweep.storage import check_destination

    settings, out = Settings(runs=1, **given), out.expanduser()
    check_destination("out", out)
    with _progress(None) as work:
        work.total = settings.cells * settings.particles
        movie = make_movie(settings, work)
    try:
        movie.save(out)
    except OSError as error:
        raise click.ClickException(f"cannot write {out}: {error.strerror}.") from None
    click.echo(f"Wrote {out}, with seed {settings.seed}. Open it in a browser.")


@commands.command()
@click.option(
    "--out", required=True, type=Path, metavar="FOLDER", help="A folder for the site alone."
)
@click.option(
    "--seeds", default="3", show_default=True, metavar="INTEGER", help="Seeds for each lesson."
)
def course(out: Path, seeds: str) -> None:
    """Write the lessons as a website that needs no server."""
    from capvis.course.site.export import MOST_SEEDS, export_course

    out, count = out.expanduser(), Integer("seeds", 1, MOST_SEEDS)(seeds)
    try:
        with _progress(None) as work:
            export_course(out, count, work)
    except OSError as error:
        raise click.ClickException(f"cannot write {out}: {error.strerror}.") from None
    click.echo(f"Wrote the course. Open {out / 'index.html'} in a browser.")


@commands.command()
@_options(Settings, multiple=_SWEEP_AXES)
@_workers_flag
@click.option(
    "--out", required=True, type=Path, metavar="FILE", help="The JSON Lines file to fill or resume."
)
@click.option("--csv", "summary", type=Path, metavar="FILE", help="Also write a summary table.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on Dask, such as tcp://host:8786.")
@_json_flag
def sweep(
    out: Path,
    summary: Path | None,
    scheduler: str | None,
    as_json: bool,
    runs: str,
    seed: str | None,
    workers: str | None,
    **axes: tuple[str, ...],
) -> None:
    """Run every combination of the repeated options. Run it again to resume."""
    from capvis.output.reports import sweep_report
    from capvis.sweep import grid
    from capvis.sweep.storage import check_destination, open_sweep_file

    # The lattice's constraint and fugacity vary fastest.
    order = sorted(_SWEEP_AXES, key=lambda name: name in ("constraint", "fugacity"))
    points = grid.build_grid({name: axes[name] for name in order if axes[name]}, runs)
    out = out.expanduser()
    if summary:
        summary = summary.expanduser()
        check_destination("csv", summary, out)
    try:
        with open_sweep_file(out) as sweep_file, _progress(workers) as work:
            chosen = grid.choose_seed(seed, sweep_file)
            points = [replace(point, seed=chosen) for point in points]
            for warning in sweep_file.warnings:
                click.echo(f"Warning: {warning}", err=True)
            grid.run_missing(points, sweep_file, work, scheduler)
        results = grid.estimates(points, sweep_file)
        if summary:
            grid.write_summary(summary, results)
    except OSError as error:
        cause = f"cannot write {error.filename or out}: {error.strerror}" if error.errno else error
        raise click.ClickException(
            f"{cause}. Finished runs are kept, and the same command resumes."
        ) from None
    rows = grid.summary_rows(results)
    click.echo(json.dumps(rows, indent=2) if as_json else sweep_report(results))


@contextmanager
def _progress(workers: str | None) -> Iterator["Work"]:
    """Yield a `Work` with a progress bar, which appears after a second and only on a terminal."""
    from capvis.running.work import Work

    shape = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} to go"
    with tqdm(
        total=1000,
        delay=1,
        leave=False,
        disable=None,
        file=sys.stderr,
        bar_format=shape,
        miniters=0,
        # The moving average leaves out ticks with no progress, so it predicts too short a time.
        smoothing=0,
    ) as bar:
        work = Work(workers, lambda: bar.update(int(1000 * work.fraction) - bar.n))
        yield work
