"""The public surface of every release. Programs depend on it: add here, and never remove."""

import dataclasses
import inspect
import io
import json
import os
import pickle
import subprocess
import sys
from pkgutil import resolve_name

import numpy as np
import pytest
import streamlit
from streamlit.delta_generator import DeltaGenerator

import capvis
from capvis.cli import commands
from tests.ui.visiting import expanded, html, visit

SAMPLING = "resampling='multinomial', ess_threshold=1.0, constraint='hard-square', fugacity=1.0"
SIGNATURES = {
    "estimate": "size, particles=1000, width=1, *, runs=10, seed=None, method='adapted', "
    f"{SAMPLING}, workers=None",
    "trace": f"size, particles=1000, width=1, *, seed=None, method='adapted', {SAMPLING}",
    "watch": f"size, particles=100, width=1, *, seed=None, method='adapted', {SAMPLING}",
    "plot": "result",
    "capacity": "constraint='hard-square', *, method='auto', particles=1000, seed=None, "
    "fugacity=1.0, workers=None",
    "reference": "size, *, constraint='hard-square', fugacity=1.0",
    "plan": "size, *, stderr=None, seconds=None, method=None, seed=None, "
    "constraint='hard-square', fugacity=1.0, workers=None",
    "information_rate": "size, snr_db, *, outputs=100, particles=1000, seed=None, "
    "constraint='hard-square', workers=None",
}

LATTICE = "size constraint fugacity"
SAMPLER = f"{LATTICE} particles width runs seed method resampling ess_threshold"
# For each function: a small call, its result's attributes, and those of the result's settings.
RESULTS = {
    "estimate": (
        {"size": 3},
        "capacity stderr interval exact seconds cpu_seconds log2_z died_in_column",
        SAMPLER,
    ),
    "trace": ({"size": 3}, "log2_z ess ancestors weights lattices", SAMPLER),
    "reference": ({"size": 3}, "capacity log2_z error method count", LATTICE),
    "capacity": (
        {"constraint": "unconstrained", "particles": 1},
        "capacity error interval by_size seconds method",
        "constraint particles seed fugacity method",
    ),
    "plan": (
        {"size": 1, "stderr": 0.01},
        "method particles width runs stderr seconds bytes",
        f"{LATTICE} stderr seconds method seed",
    ),
    "information_rate": (
        {"size": 3, "snr_db": 0, "outputs": 2},
        "rate stderr interval seconds",
        "size snr_db outputs particles seed constraint",
    ),
}
TYPES = {
    "estimate": "Estimate",
    "trace": "Trace",
    "reference": "Reference",
    "capacity": "Capacity",
    "plan": "Plan",
    "information_rate": "Rate",
}
# A stored pickle finds its classes by these names.
PICKLED_CLASSES = [
    "engine.genealogy:Genealogy",
    "engine.genealogy:Level",
    "settings:CapacitySettings",
    "settings:Lattice",
    "settings:PlanSettings",
    "settings:RateSettings",
    "settings:Settings",
    "studies.capacity:Capacity",
    "studies.estimate:Estimate",
    "studies.plan:Plan",
    "studies.plan:Prediction",
    "studies.rate:Rate",
    "studies.trace:Trace",
    "truth.reference:Reference",
]
# The command that prints each function's result as JSON.
PRINTED_BY = {
    "estimate": "estimate -M 3",
    "reference": "reference -M 3",
    "capacity": "capacity --constraint unconstrained -N 1",
    "plan": "plan -M 1 --stderr 0.01",
    "information_rate": "rate -M 3 --snr-db 0 --outputs 2",
}

SIZE_FLAGS = "-M --size --constraint --json"
SAMPLER_FLAGS = (
    f"{SIZE_FLAGS} --fugacity -N --particles -W --width --runs --seed --method --resampling "
    "--ess-threshold --ess_threshold --workers"
)
FLAGS = {
    "app": "--host --port --max-seconds --no-browser",
    "estimate": SAMPLER_FLAGS,
    "reference": f"{SIZE_FLAGS} --fugacity",
    "capacity": "--constraint --method -N --particles --seed --fugacity --workers --json",
    "plan": f"{SIZE_FLAGS} --fugacity --stderr --seconds --method --seed --workers",
    "rate": f"{SIZE_FLAGS} --snr-db --snr_db --outputs -N --particles --seed --workers",
    "watch": "-M --size --constraint --fugacity -N --particles -W --width --seed --method "
    "--resampling --ess-threshold --ess_threshold --out",
    "course": "--out --seeds",
    "sweep": f"{SAMPLER_FLAGS} --out --csv --scheduler",
}
SWEEP_SETTINGS = (
    "rows columns constraint fugacity particles width seed method resampling ess_threshold"
)
SWEEP_LINE = "format_version capvis_version run log2_z weight_variance died_in_column seconds"
SWEEP_SUMMARY = "runs capacity stderr low high cpu_seconds warnings"

CHOICES = {
    "method": "adapted twisted bootstrap tree",
    "resampling": "multinomial stratified systematic residual",
    "constraint": "hard-square hard-hexagon kings rwim rll-2 rll-3 knights rll-0-2 rll-1-3 "
    "no-101 no-2x2-block no-isolated-bits unconstrained",
}

LINKS = [
    ("explore", "M=4x5&N=9&W=2&seed=3&runs=2&method=twisted&resampling=residual"),
    ("explore", "M=4&ess_threshold=0.5&constraint=kings&fugacity=2"),
    ("step", "M=4&N=3&W=2&seed=3&resampling=systematic&particle=2&step=5"),
    ("explore", "M=4&N=9&present=1"),
    *(("explore", f"M=4&N=9&view={view}") for view in ("ancestry", "lattices", "diagnostics")),
    ("step", "M=4&N=3&present=1&method=bootstrap&ess_threshold=0.5&constraint=kings"),
    ("lessons", "lesson=1&seed=3&M=4"),
    ("lessons", "lesson=2&N=25"),
    ("lessons", "lesson=3&N=16"),
    ("lessons", "lesson=4&resampling=residual"),
    ("lessons", "lesson=5&N=50"),
    ("lessons", "lesson=6&M=10"),
    ("lessons", "lesson=7&W=8"),
    ("lessons", "lesson=8&M=60"),
    ("lessons", "lesson=9&fugacity=3.8"),
    ("lessons", "lesson=10&N=5&present=1"),
    ("lessons", "lesson=5&slide=2"),
    ("lessons", "lesson=finale"),
    ("lessons", "lesson=11"),
    ("channel", "constraint=forbid:101,1/0/1&N=20&seed=3"),
    ("compare", "view=race&M=4&runs=2&seed=3&budget=0.2&methods=adapted,tree&widths=1,2"),
    ("compare", "view=estimates&M=4&budget=0.2&methods=adapted&resamplings=residual"),
    ("compare", "view=errors&M=4&budget=0.2&methods=adapted&ess_thresholds=0,1"),
    ("compare", "view=sizes&N=2&W=2&runs=2&method=adapted"),
    ("plan", "M=2&goal=stderr&stderr=0.01&use=adapted&seed=3&constraint=kings&fugacity=2"),
    ("plan", "M=1&goal=seconds&seconds=1&use=any&N=5&W=2&runs=3&method=adapted"),
    ("channel", "constraint=kings&fugacity=2&N=20"),
    ("compare", "view=race&M=4&budget=0.2&constraint=kings&fugacity=2&present=1"),
    # A setting's full name works too, in any case and with "-" for "_". Trackers are ignored.
    ("explore", "size=4&particles=9&width=2&Ess-Threshold=0.5&utm_source=mail"),
    ("step", "m=4&n=3&w=2"),
    ("noisy", "SNR-dB=3&size=3&particles=20&outputs=2"),
    ("noisy", "snr_db=3&M=3&N=20&outputs=2&seed=3&constraint=kings"),
]


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    parameters = inspect.signature(getattr(capvis, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare)[1:-1] == SIGNATURES[name]


@pytest.mark.parametrize("name", RESULTS)
def test_result_attributes_and_json_keys(cli, name):
    given, attributes, settings = RESULTS[name]
    keys = {"settings", "warnings", *attributes.split()}
    result = getattr(capvis, name)(**given)
    assert keys <= set(dir(result)) and isinstance(result, getattr(capvis, TYPES[name]))
    assert set(settings.split()) <= set(dir(result.settings))
    if name in PRINTED_BY:
        printed = json.loads(cli(*PRINTED_BY[name].split(), "--json").stdout)
        assert keys | {"format_version", "capvis_version"} <= set(printed)
        assert set(settings.split()) <= set(printed["settings"])


def test_the_exported_names():
    assert {*SIGNATURES, *TYPES.values(), "SettingError"} <= set(capvis.__all__)
    assert isinstance(capvis.__version__, str)


@pytest.mark.parametrize("name", RESULTS)
def test_results_are_frozen_dataclasses_that_pickle(name):
    given, attributes, _ = RESULTS[name]
    result = getattr(capvis, name)(**given)
    stored = {"settings", "warnings", *attributes.split()} - {"lattices"}
    assert stored <= {field.name for field in dataclasses.fields(result)}
    assert stored <= set(dataclasses.asdict(result))
    assert type(result.warnings) is tuple
    assert dataclasses.replace(result, warnings=("Check.",)).warnings == ("Check.",)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.warnings = ()


@pytest.mark.parametrize("name", PICKLED_CLASSES)
def test_the_classes_that_stored_pickles_name(name):
    assert isinstance(resolve_name(f"capvis.{name}"), type)


def test_the_lattices_of_a_trace():
    trace = capvis.trace((3, 4), particles=5, seed=1)
    assert trace.lattices().shape == trace.lattices(indices=None).shape == (5, 3, 4)
    np.testing.assert_array_equal(trace.lattices(indices=[4, 0]), trace.lattices()[[4, 0]])


def test_a_movie(tmp_path):
    movie = capvis.watch(3, particles=2, seed=7)
    assert set(SAMPLER.split()) <= set(dir(movie.settings)) and movie.settings.seed == 7
    movie.save(path=tmp_path / "run.html")
    assert (tmp_path / "run.html").read_text("utf-8").lower().startswith("<!doctype html>")
    assert "<iframe" in movie._repr_html_()


def test_a_bad_setting_raises_a_value_error_that_names_it_in_ascii():
    with pytest.raises(capvis.SettingError, match="size") as caught:
        capvis.estimate("0×3")
    assert isinstance(caught.value, ValueError) and str(caught.value).isascii()


@pytest.mark.parametrize("flag", ["-h", "--help"])
@pytest.mark.parametrize("command", ["", *FLAGS])
def test_the_help_flags(cli, command, flag):
    assert cli(*command.split(), flag).stdout.startswith("Usage:")


def test_exit_statuses(cli, tmp_path, monkeypatch):
    """Status 130, for Ctrl-C, is checked in test_cli.py."""
    cli("estimate", "-M", 3, "--runs", 1, status=0)  # a warning is not a failure
    cli("estimate", "-M", 0, status=2)
    cli("estimate", "--no-such-flag", status=2)

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    cli("sweep", "-M", 3, "--out", tmp_path / "runs.jsonl", status=1)


def test_the_variable_that_limits_a_job_in_the_app(monkeypatch):
    monkeypatch.setenv("CAPVIS_MAX_SECONDS", "2")
    assert "limit is 2.0 s" in html(visit("explore", "M=256&N=1M&runs=20"))


def test_a_reference_needs_no_compiler_and_the_package_runs_as_a_module():
    words = [sys.executable, "-m", "capvis", "reference", "-M", "3", "--json"]
    printed = subprocess.check_output(words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert json.loads(printed)["count"] == "63"


@pytest.mark.parametrize("name", FLAGS)
def test_commands_and_flags(name):
    offered = {flag for option in commands.commands[name].params for flag in option.opts}
    assert set(FLAGS[name].split()) <= offered


def test_the_version_flag(cli):
    assert capvis.__version__ in cli("--version").stdout


def test_sweep_keys(cli, tmp_path):
    out = tmp_path / "runs.jsonl"
    (row,) = json.loads(cli("sweep", "-M", 3, "--runs", 1, "--out", out, "--json").stdout)
    assert set(f"{SWEEP_SETTINGS} {SWEEP_SUMMARY}".split()) <= set(row)
    assert set(f"{SWEEP_SETTINGS} {SWEEP_LINE}".split()) <= set(json.loads(out.read_text()))


def test_the_columns_of_a_sweep_summary(cli, tmp_path):
    summary = tmp_path / "summary.csv"
    cli("sweep", "-M", 3, "--runs", 1, "--out", tmp_path / "runs.jsonl", "--csv", summary)
    assert set(f"{SWEEP_SETTINGS} {SWEEP_SUMMARY}".split()) <= csv_columns(summary.read_bytes())


def csv_columns(data):
    """Return the header of a CSV file, which must start with a byte-order mark."""
    assert data.startswith(b"\xef\xbb\xbf")
    return set(data.decode("utf-8-sig").splitlines()[0].split(","))


@pytest.fixture
def downloads(monkeypatch):
    """Collect what the pages offer for download, as a function for each file name."""
    offered = {}

    def download_button(label, data, file_name=None, *_, **__):
        offered[file_name] = data if callable(data) else lambda: data

    monkeypatch.setattr(streamlit, "download_button", download_button)
    monkeypatch.setattr(
        DeltaGenerator, "download_button", lambda _, *args, **kw: download_button(*args, **kw)
    )
    return offered


def test_the_downloads_of_the_explore_page(downloads):
    expanded(visit("explore", "M=3x4&N=9&seed=3"), "Export").run()
    columns = csv_columns(downloads["capvis-estimate.csv"]())
    assert {"series", "particles", "capacity", "low", "high"} <= columns
    assert json.loads(downloads["capvis-estimate.json"]())["settings"]["seed"] == 3
    arrays = np.load(io.BytesIO(downloads["capvis-estimate.npz"]()))
    shapes = {"lattices": (9, 3, 4), "weights": (9,), "lines": (9, 4), "occupancy": (3, 4)}
    shapes["ancestors"] = (3, 9)
    assert {name: arrays[name].shape for name in shapes} == shapes
    assert {"format_version", "capvis_version", "settings"} <= set(json.loads(str(arrays["about"])))


def test_the_columns_of_the_plan_download(downloads):
    visit("plan", "M=2&stderr=0.01&use=adapted&seed=3")
    columns = csv_columns(downloads["capvis-plan.csv"]())
    assert {"width", "particles", "stderr", "seconds", "trusted", "recommended", "time"} <= columns


@pytest.mark.parametrize("setting", CHOICES)
def test_named_choices(setting):
    for choice in CHOICES[setting].split():
        result = capvis.estimate(2, 1, 2, runs=1, **{setting: choice})
        assert getattr(result.settings, setting) == choice


@pytest.mark.parametrize(("page", "link"), LINKS)
def test_link_parameters(page, link):
    """A parameter that a page does not know, or a value that it refuses, shows an alert."""
    assert 'role="alert"' not in html(visit(page, link))


def test_routes():
    from capvis.ui.shell import PAGES

    assert {"explore", "step", "lessons", "channel", "compare", "plan", "noisy"} <= set(PAGES)


def test_the_address_at_which_students_vote():
    from capvis.server.classroom.routes import classroom_routes
    from capvis.server.classroom.state import Classrooms

    assert any(route.path_regex.match("/vote/CDFG") for route in classroom_routes(Classrooms()))
