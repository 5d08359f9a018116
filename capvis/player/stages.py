"""A run of a handful of particles, with everything that the close-up shows of each step."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.engine.plain import Filtered, filter_forward
from capvis.engine.scratch import unpack
from capvis.engine.smc import ParticleSampler
from capvis.player.steps import Step, new_sampler, steps_of
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings

Phase = Literal["chain", "weigh", "resample", "forward", "backward", "update"]


class Draw(NamedTuple):
    """One child's place on the bar of weights, from 0 to 1."""

    at: float
    # Residual resampling gives some copies outright.
    sure: bool = False


@dataclass(frozen=True, eq=False)
class Stage:
    """One step. `before` and `after` are (particles, rows, columns so far)."""

    before: NDArray[np.uint8]
    # None if every particle was at a dead end.
    after: NDArray[np.uint8] | None
    # For each particle of `before`. A blind sampler filters as if its lattice were empty.
    filtered: tuple[Filtered, ...]
    # A weight is what the last step carried over, whose mean is 1, times this step's factor.
    carried: Reals
    factors: Reals
    # The weights that resampling saw, and its draws. None of those if it did not happen.
    resampled_from: Reals
    draws: tuple[Draw, ...]
    parents: NDArray[np.int32]
    alive: NDArray[np.bool_]
    log2_z: float

    @property
    def weights(self) -> Reals:
        return self.carried * self.factors


class Moment(NamedTuple):
    step: int
    phase: Phase
    # In backward sampling, the row being drawn.
    row: int = 0


def moments(settings: Settings, stages: tuple[Stage, ...]) -> list[Moment]:
    """A link names a moment by its place in this list, so the order must stay as it is."""
    found = [Moment(0, "chain")]
    for step, stage in enumerate(stages):
        weigh, drawing = [Moment(step, "weigh")], []
        if stage.after is not None:
            drawing = [Moment(step, "resample")] * (step > 0) + [Moment(step, "forward")]
            drawing += [Moment(step, "backward", row) for row in reversed(range(settings.rows))]
        found += drawing + weigh if settings.traits.blind else weigh + drawing
        found.append(Moment(step, "update"))
    return found


def stages_of(settings: Settings, work: Work) -> tuple[Stage, ...]:
    """The engine makes the draws. The plain filter gives the messages, and ν exactly."""
    sampler = new_sampler(prepare(settings, work.signals).model, settings)
    stages: list[Stage] = []
    for step in steps_of(sampler, settings, work.signals):
        stages.append(_stage(settings, sampler, step, stages))
    return tuple(stages)


def _stage(settings: Settings, sampler: ParticleSampler, step: Step, earlier: list[Stage]) -> Stage:
    rule, count, blind = (
        constraint_for(settings.constraint),
        settings.particles,
        sampler.swarm.blind,
    )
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
    after, parents = None, np.arange(count, dtype=np.int32)
    draws: tuple[Draw, ...] = ()
    if step.generation:
        parents, strips = step.generation
        after = np.dstack([before[parents], unpack(strips[:width], settings.rows)])
        ess = sampler.result().ess[len(earlier)]
        if earlier and (settings.ess_threshold >= 1 or ess < settings.ess_threshold * count):
            draws = _draws(settings, sampler, resampled_from, parents)
    if blind:
        carried = np.ones(count) if draws else carried
        factors = factors * step.alive
    return Stage(
        before=before,
        after=after,
        filtered=filtered,
        carried=carried,
        factors=factors,
        resampled_from=resampled_from,
        draws=draws,
        parents=parents,
        alive=step.alive,
        log2_z=step.log2_z,
    )


def _draws(
    settings: Settings, sampler: ParticleSampler, weights: Reals, parents: NDArray
) -> tuple[Draw, ...]:
    count, points = settings.particles, sampler.points()
    if settings.resampling != "residual":
        return tuple(Draw(float(point)) for point in points)
    # A share of N × weight starts with its whole copies. The engine threw its points on what was
    # left over of all the shares, laid end to end; here they go back onto the shares themselves.
    shares = weights * count / weights.sum()
    whole = np.floor(shares + 1e-9)
    if not sampler.swarm.blind:
        # A share within rounding of a whole number can fall either way, so ask the engine.
        whole = np.round(shares - np.diff(sampler.swarm.weights[:count], prepend=0))
    left_over = np.maximum(shares - whole, 0)
    thrown = iter(points * left_over.sum())
    draws = []
    for parent, copies in enumerate(np.bincount(parents, minlength=count)):
        start = shares[:parent].sum()
        draws += [Draw((start + k + 0.5) / count, sure=True) for k in range(int(whole[parent]))]
        for _ in range(copies - int(whole[parent])):
            into = next(thrown) - left_over[:parent].sum()
            draws.append(Draw((start + whole[parent] + into) / count))
    return tuple(draws)
