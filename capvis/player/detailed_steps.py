"""The steps of a small run, with all the detail that the close-up shows."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.engine.numpy_filter import FilteredStrip, filter_forward
from capvis.engine.scratch import unpack
from capvis.engine.smc import Step
from capvis.player.recording import first_run_steps
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings

Phase = Literal["chain", "weigh", "resample", "forward", "backward", "update"]


class Draw(NamedTuple):
    """One child's place on the bar of weights, from 0 to 1."""

    at: float
    # Residual resampling gives some copies without a draw.
    sure: bool = False


@dataclass(frozen=True, eq=False)
class DetailedStep:
    """One step, with whole lattices. `before` and `after` are (particles, rows, columns so far)."""

    before: NDArray[np.uint8]
    # None if every particle was at a dead end.
    after: NDArray[np.uint8] | None
    # For each particle of `before`. A blind sampler filters as if its lattice were empty.
    filtered: tuple[FilteredStrip, ...]
    # A weight is what the last step carried over, whose mean is 1, times this step's factor.
    carried: Reals
    factors: Reals
    # The weights that resampling saw, and its draws, which are empty if it did not happen.
    resampled_from: Reals
    draws: tuple[Draw, ...]
    parents: NDArray[np.int32]
    alive: NDArray[np.bool_]
    log2_z: float

    @property
    def weights(self) -> Reals:
        """The weights whose mean is this step's factor of Ẑ."""
        return self.carried * self.factors

    @property
    def copies(self) -> NDArray[np.intp]:
        """The number of children of each particle of `before`."""
        return np.bincount(self.parents, minlength=len(self.parents))

    @property
    def expected_copies(self) -> Reals:
        """The expectation of `copies` under any resampling scheme: N times the share of weight."""
        return self.resampled_from / self.resampled_from.mean()


class Moment(NamedTuple):
    """One frame of the close-up: a phase of a step."""

    step: int
    phase: Phase
    # In backward sampling, the row being drawn.
    row: int = 0


def moments(settings: Settings, details: tuple[DetailedStep, ...]) -> list[Moment]:
    """Return every moment of a run. Links name a moment by its index, so the order is fixed."""
    found = [Moment(0, "chain")]
    for step, detail in enumerate(details):
        weigh, drawing = [Moment(step, "weigh")], []
        if detail.after is not None:
            drawing = [Moment(step, "resample")] * (step > 0) + [Moment(step, "forward")]
            drawing += [Moment(step, "backward", row) for row in reversed(range(settings.rows))]
        found += drawing + weigh if settings.traits.blind else weigh + drawing
        found.append(Moment(step, "update"))
    return found


def detailed_steps(settings: Settings, work: Work) -> tuple[DetailedStep, ...]:
    """Do run 0, and return the details of each step.

    The engine's records give every draw. The NumPy filter adds the messages, and ν as an integer.
    """
    model = prepare(settings, work.signals).model
    details: list[DetailedStep] = []
    for step in first_run_steps(model, settings, work.signals):
        details.append(_add_details(settings, step, details))
    return tuple(details)


def _add_details(settings: Settings, step: Step, earlier: list[DetailedStep]) -> DetailedStep:
    """Add whole lattices, messages and exact weights to the engine's record of a step."""
    rule = constraint_for(settings.constraint)
    count, blind = settings.particles, settings.traits.blind
    before, carried = np.zeros((count, settings.rows, 0), np.uint8), np.ones(count)
    if earlier:
        last = earlier[-1]
        assert last.after is not None, "a run ends with the step that could draw nothing"
        before = last.after
        if blind or not last.draws:
            carried = last.weights / last.weights.mean()
    width = settings.strip_ends[len(earlier)] - before.shape[2]
    if blind:
        filtered = (filter_forward(rule, before[0, :, :0], width),) * count
    else:
        filtered = tuple(filter_forward(rule, lattice, width) for lattice in before)
    factors = np.array([each.nu for each in filtered])
    resampled_from = carried if blind else carried * factors
    after = None
    if step.propagated:
        after = np.dstack([before[step.ancestors], unpack(step.strips[:width], settings.rows)])
    if blind:
        carried = np.ones(count) if step.resampled else carried
        factors = factors * step.alive
    return DetailedStep(
        before=before,
        after=after,
        filtered=filtered,
        carried=carried,
        factors=factors,
        resampled_from=resampled_from,
        draws=_draws(step, resampled_from),
        parents=step.ancestors,
        alive=step.alive,
        log2_z=step.log2_z,
    )


def _draws(step: Step, weights: Reals) -> tuple[Draw, ...]:
    """Return each child's position on the bar of weights, or () if the step did not resample."""
    if len(step.sure_copies) == 0:
        return tuple(Draw(float(point)) for point in step.points)
    # Residual resampling's points fall on the residuals, laid end to end. On the bar, a particle's
    # share starts with its sure copies, and its residual comes after them.
    count, sure = len(weights), step.sure_copies.tolist()
    shares = weights * count / weights.sum()
    residuals = np.maximum(shares - sure, 0)
    points = iter(step.points * residuals.sum())
    draws = []
    for parent, children in enumerate(np.bincount(step.ancestors, minlength=count)):
        start = shares[:parent].sum()
        draws += [Draw((start + k + 0.5) / count, sure=True) for k in range(sure[parent])]
        for _ in range(children - sure[parent]):
            offset = next(points) - residuals[:parent].sum()
            draws.append(Draw((start + sure[parent] + offset) / count))
    return tuple(draws)
