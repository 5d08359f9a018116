"""Speed, and error × time, beside the `particles` library. Takes the path of the peer's Python."""

import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean

import numpy as np

import capvis
from capvis import wording
from capvis.settings import RateSettings, Settings
from capvis.studies.cost import run_seconds
from capvis.studies.rate import rate_curve
from capvis.studies.runs import prepare
from capvis.studies.work import Work

SIZE, PARTICLES = 60, 20_000
# Runs of about a tenth of a second, and enough of them to know an error to about a seventh.
RUN_SECONDS, RUNS = 0.1, 100
SAMPLERS = [
    ("adapted", 1), ("adapted", 3), ("twisted", 1), ("twisted", 3), ("bootstrap", 1), ("tree", 1),
    ("tree", 3),
]  # fmt: skip
# A shared machine only ever adds time, so each timing is the quickest of this many.
REPEATS = 9
_MEMORY = """
import capvis, psutil, threading
capvis.estimate(4)
process, run = psutil.Process(), threading.Thread(target=capvis.estimate, args=(60, 200_000))
peak = before = process.memory_info().rss
run.start()
while run.is_alive():
    peak = max(peak, process.memory_info().rss)
print(peak - before)
"""


def peer(python: str, particles: int, runs: int) -> tuple[list[float], list[float]]:
    script = Path(__file__).with_name("peer_particles.py")
    found = json.loads(
        subprocess.check_output([python, script, *map(str, (SIZE, particles, runs))])
    )
    return [run["capacity"] for run in found], [run["seconds"] for run in found]


def seconds_of(size: int | tuple[int, int], particles: int, **more: object) -> float:
    """The CPU time of one run, set-up included."""
    given = {"runs": 1, "workers": 1, **more}
    return min(
        capvis.estimate(size, particles, seed=k, **given).cpu_seconds for k in range(REPEATS)
    )


def error_time(capacities: list[float], seconds: list[float]) -> float:
    return float(np.mean((np.array(capacities) - capvis.reference(SIZE).capacity) ** 2)) * mean(
        seconds
    )


def table(python: str) -> None:
    peer_seconds = min(peer(python, PARTICLES, REPEATS)[1])
    peer_particles = round(PARTICLES * RUN_SECONDS / peer_seconds)
    peer_error = error_time(*peer(python, peer_particles, RUNS))
    print("| sampler | ns per cell | speed | N in 0.1 s | MSE × seconds | times lower |")
    print("|---|---|---|---|---|---|")

    def row(name: str, seconds: float, particles: int, error: float) -> None:
        speed = f"{1e9 * seconds / PARTICLES / SIZE**2:.2f} | {peer_seconds / seconds:.1f}×"
        gain = f"{wording.rough(error)} | {wording.rough(peer_error / error)}"
        print(f"| {name} | {speed} | {particles:,} | {gain} |", flush=True)

    row("`particles` 0.4", peer_seconds, peer_particles, peer_error)
    for method, width in SAMPLERS:
        settings = Settings((SIZE, SIZE), particles=PARTICLES, width=width, method=method)
        set_up = prepare(settings, Work().signals).seconds
        particles = round(PARTICLES * max(RUN_SECONDS - set_up, 0.02) / run_seconds(settings))
        # A seed each, so that every run pays for a set-up of its own.
        runs = [
            capvis.estimate(SIZE, particles, width, runs=1, seed=seed, method=method)
            for seed in range(RUNS)
        ]
        capacities = [run.log2_z[0] / SIZE**2 for run in runs]
        error = error_time(capacities, [run.cpu_seconds for run in runs])
        seconds = seconds_of(SIZE, PARTICLES, width=width, method=method)
        row(f"{method}, W = {width}", seconds, particles, error)


def scaling() -> None:
    one, two = (
        min(capvis.estimate(SIZE, PARTICLES, runs=20, workers=k).seconds for _ in range(REPEATS))
        for k in (1, 2)
    )
    base = seconds_of(SIZE, PARTICLES)
    print(f"\nTwo workers: {one / two:.2f} times one")
    print(f"Ten times N: {seconds_of(SIZE, 10 * PARTICLES) / base:.1f} times the time")
    for size in (190, 190), (600, 60):
        print(
            f"Ten times the cells, {size}: {seconds_of(size, PARTICLES) / base:.1f} times the time"
        )
    size = int(subprocess.check_output([sys.executable, "-c", _MEMORY]))
    print(f"M = 60, N = 200,000, on all cores: {size / 1e6:.0f} MB above start-up")


def noisy_curve() -> None:
    capvis.information_rate(2, 0, outputs=2)
    start = time.perf_counter()
    rates = list(rate_curve(RateSettings((24, 24), 0, 400, 100, 1), range(-12, 13, 3), Work()))
    widest = max(rate.interval[1] - rate.rate for rate in rates)
    print(
        f"Nine noisy rates at 24×24: {time.perf_counter() - start:.1f} s, widest 95% interval "
        f"±{widest:.4f}, {sum(bool(rate.warnings) for rate in rates)} warned"
    )


if __name__ == "__main__":
    table(sys.argv[1])
    scaling()
    noisy_curve()
