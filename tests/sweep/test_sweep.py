import codecs
import csv
import errno
import json
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import pandas as pd
import pytest

import capvis
from capvis.settings import SETTINGS, Settings
from capvis.sweep import storage
from capvis.sweep.storage import open_sweep_file
from tests.support import CAPVIS, ROOT, run_command

GRID = ["-M", "6", "-M", "5x9", "-N", "50", "--method", "adapted", "--method", "tree"]
SEEDED = [*GRID, "--runs", "3", "--seed", "1"]
SAMPLE = ROOT / "tests/sweep/format-1.jsonl"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def numbers(path, encoding="utf-8-sig"):
    lines = path.read_text(encoding).splitlines()
    records = [json.loads(line) for line in lines if line.strip()]
    keys = "rows", "columns", "particles", "width", "method", "run", "log2_z"
    return sorted(tuple(record[key] for key in keys) for record in records)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.jsonl"


@pytest.fixture
def whole(cli, tmp_path):
    path = tmp_path / "whole.jsonl"
    cli("sweep", *SEEDED, "--out", path)
    return path


def test_the_file_and_the_summary_hold_the_apis_numbers(cli, out, tmp_path):
    cli("sweep", *SEEDED, "--out", out, "--csv", tmp_path / "summary.csv")
    runs = pd.read_json(out, lines=True, precise_float=True).sort_values("run")
    expected = capvis.estimate((5, 9), 50, runs=3, seed=1)
    assert len(runs) == 12 and {"seconds", "capvis_version", "format_version"} <= set(runs)
    assert runs.query("rows == 5 and method == 'adapted'").log2_z.tolist() == list(expected.log2_z)
    summary = pd.read_csv(tmp_path / "summary.csv").query("rows == 5 and method == 'adapted'")
    assert summary.capacity.item() == pytest.approx(expected.capacity, rel=1e-14)


@posix
def test_a_killed_sweep_resumes_with_the_files_seed(cli, out):
    words = ["sweep", "-M", "40", "-N", "20k", "--runs", "60", "--out", str(out)]
    with subprocess.Popen([*CAPVIS, *words, "--workers", "1"]) as process:
        while process.poll() is None and not (out.exists() and out.read_bytes().count(b"\n")):
            time.sleep(0.002)
        process.send_signal(signal.SIGKILL)
    before = out.read_bytes()
    assert 0 < before.count(b"\n") < 60
    cli(*words)
    assert out.read_bytes().startswith(before[: before.rindex(b"\n")])
    seed = json.loads(before.splitlines()[0])["seed"]
    unbroken = capvis.estimate(40, 20_000, runs=60, seed=seed).log2_z
    assert [run[-2:] for run in numbers(out)] == list(enumerate(unbroken))


def test_a_cut_at_any_byte_loses_only_the_truncated_line(cli, whole, out):
    data = whole.read_bytes()
    line = data.index(b"\n")
    for cut in [0, 1, 30, line - 1, line, line + 1, line + 2, *range(line + 40, len(data), 701)]:
        out.write_bytes(data[:cut])
        cli("sweep", *SEEDED, "--out", out)
        assert numbers(out) == numbers(whole)


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-8", "\n\n"), ("utf-16", "\r\n")]
)
def test_a_file_saved_by_an_editor_resumes(cli, whole, out, encoding, ending):
    out.write_bytes(ending.join(whole.read_text().splitlines()[:5]).encode(encoding))
    cli("sweep", *GRID, "--runs", 3, "--out", out)
    assert numbers(out, encoding) == numbers(whole)


def test_the_manuals_pandas_recipe_keeps_a_long_seed(cli, out, monkeypatch):
    cli("sweep", "-M", 3, "--runs", 2, "--seed", 2**60 + 12345, "--out", out)
    monkeypatch.chdir(out.parent)
    manual, names = (ROOT / "docs/formats.md").read_text("utf-8"), {}
    exec(manual.split("```python")[1].split("```")[0], names)
    assert capvis.estimate(3, seed=names["runs"].seed[0]).settings.seed == 2**60 + 12345


def test_a_file_of_format_1_opens_whole(cli, out):
    """The sample was written by the first release, and must never be edited."""
    sample = SAMPLE.read_bytes()
    out.write_bytes(sample)
    words = ["-M", "12x5", "-N", 3, "--method", "bootstrap", "--runs", 4, "--out", out, "--json"]
    result = cli("sweep", *words)
    (row,) = json.loads(result.stdout)
    assert out.read_bytes() == sample and not result.stderr
    assert row["seed"] == str(2**64) and "Every particle died" in row["warnings"]


def test_the_first_release_drew_the_same_numbers():
    """If this has to fail, raise SAME_DRAWS_SINCE, so that its files get their warning."""
    then = {
        "adapted": 0.6306997564,
        "twisted": 0.6264518546,
        "bootstrap": 0.6148309945,
        "tree": 0.6305892917,
    }
    now = {name: capvis.estimate((5, 6), 20, runs=2, seed=1, method=name).capacity for name in then}
    assert (now == pytest.approx(then, rel=1e-7)) == (storage.SAME_DRAWS_SINCE == "1.0.0")


@pytest.mark.parametrize("version", ["0.9", "10.0.0", "unknown"])
def test_a_version_that_may_draw_otherwise_resumes_with_a_warning(cli, whole, out, version):
    out.write_text(whole.read_text().replace(f'"{capvis.__version__}"', f'"{version}"', 2))
    assert f"capvis {version}." in cli("sweep", *GRID, "--runs", 4, "--out", out).stderr
    assert len(numbers(out)) == 16


def test_a_file_from_before_a_setting_existed_opens_with_its_default(monkeypatch):
    @dataclass(frozen=True)
    class Later(Settings):
        novelty: int = 7

    monkeypatch.setitem(SETTINGS, "novelty", SETTINGS["particles"])
    monkeypatch.setattr(storage, "Settings", Later)
    monkeypatch.setattr(storage, "_settings", storage._settings.__wrapped__)
    ((settings, runs),) = storage.SweepFile(SAMPLE).outcomes.items()
    assert (settings.novelty, settings.particles, len(runs)) == (7, 3, 4)
    assert storage.settings_record(settings)["novelty"] == 7


def test_patterns_resume_under_any_spelling_and_stay_text_in_a_spreadsheet(cli, out, tmp_path):
    words = ["sweep", "-M", "5x6", "-N", 40, "--runs", 2, "--seed", 1, "--out", out]
    cli(*words, "--constraint", "forbid:11,1/./1", "--constraint", "forbid:11,1/1")
    before, summary = out.read_bytes(), tmp_path / "summary.csv"
    respelt = ["--constraint", "Forbid: 1/./1, 11", "--constraint", "hard-square"]
    cli(*words, *respelt, "--csv", summary)
    assert out.read_bytes() == before and before.count(b"\n") == 4
    with summary.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    expected = capvis.estimate((5, 6), 40, runs=2, seed=1, constraint=rows[0]["constraint"])
    assert float(rows[0]["capacity"]) == expected.capacity
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())


@posix
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOTSUP, errno.ENOSYS])
def test_a_file_system_without_locks_is_named_and_served(cli, whole, out, monkeypatch, code):
    def flock(*arguments):
        raise OSError(code, "refused")

    monkeypatch.setattr("fcntl.flock", flock)
    with open_sweep_file(out):
        assert "another sweep" in cli("sweep", *SEEDED, "--out", out, status=2).stderr
    assert "has no locks" in cli("sweep", *SEEDED, "--out", out).stderr
    assert numbers(out) == numbers(whole)


@pytest.mark.parametrize(
    "content",
    [
        b"my notes",
        b"a,b\n1,2\n",
        b'{"run": 1}\n',
        b"[1]\n",
        b"\0" * 50,
        codecs.BOM_UTF8 + b"\xff\x89PNG",
    ],
)
def test_a_file_that_is_not_a_sweep_is_left_untouched(cli, out, content):
    out.write_bytes(content)
    assert "left untouched" in cli("sweep", *SEEDED, "--out", out, status=2).stderr
    assert out.read_bytes() == content


def test_other_refusals_leave_the_file_untouched(cli, whole):
    before = whole.read_bytes()
    assert "seed 1" in cli("sweep", *GRID, "--seed", 2, "--out", whole, status=2).stderr
    assert "csv" in cli("sweep", *SEEDED, "--out", whole, "--csv", whole, status=2).stderr
    with open_sweep_file(whole):
        busy = run_command("sweep", *GRID, "--out", whole)
    assert busy.returncode == 2 and "another sweep" in busy.stderr
    assert whole.read_bytes() == before
    for damage, cause in ('"log2_z": NaN, "was"', "not a number"), ('"log"', "no 'log2_z'"):
        whole.write_bytes(before.replace(b'"log2_z"', damage.encode(), 1))
        assert cause in cli("sweep", *SEEDED, "--out", whole, status=2).stderr
    whole.write_bytes(before.replace(b'"format_version": 1', b'"format_version": 2'))
    assert "newer format" in cli("sweep", *SEEDED, "--out", whole, status=2).stderr


@posix
def test_a_full_disk_is_a_clear_error_and_loses_nothing(cli, whole, out):
    import resource

    def shrink_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    result = run_command("sweep", *SEEDED, "--out", out, preexec_fn=shrink_the_disk)
    assert result.returncode == 1 and result.stderr.startswith(f"Error: cannot write {out}")
    cli("sweep", *SEEDED, "--out", out)
    assert numbers(out) == numbers(whole)
