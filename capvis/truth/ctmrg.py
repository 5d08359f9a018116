"""The corner transfer matrix renormalisation group (CTMRG), which contracts a growing square.

The square is held as four corners, one for each quadrant. Four edges, each half a row or half a
column, let it grow:

    corner 0 ── edge 1 ── corner 1
       │          │          │
     edge 0 ──── site ──── edge 2
       │          │          │
    corner 3 ── edge 3 ── corner 2

In one step each corner absorbs two edges and a site, and each edge absorbs a site. That multiplies
the bonds around the ring, so projectors cut them back to the χ states that matter most to Z.

The method is due to Baxter, and to Nishino and Okunishi. The projectors, which need no symmetry,
are those of Corboz, Rice and Troyer.

Indices run clockwise. A corner is [previous, next], an edge is [previous, site, next], and the site
is [left, up, right, down]. So one piece of code serves all four sides, with the site rotated.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from capvis.arrays import Reals
from capvis.truth import checkpoint

_SIDES = range(4)
# Singular values below this fraction of the largest are rounding noise, and must not be inverted.
_NEGLIGIBLE = 1e-14
# The truncated SVD searches a subspace with this many more dimensions than it keeps.
_OVERSAMPLING = 6


class Vanished(ArithmeticError):
    """Z has become 0, either truly or because truncation dropped every state that continues."""


@dataclass(frozen=True, eq=False)
class Environment:
    """The corners and edges of a square of sites, each scaled so that its norm is 1."""

    corners: tuple[Reals, ...]
    edges: tuple[Reals, ...]
    # The logs of the factors that were divided out, summed over the corners and over the edges.
    log_corner_scale: float = 0.0
    log_edge_scale: float = 0.0
    # The largest singular value that the last step dropped, relative to the largest that it kept.
    truncation: float = 0.0

    @property
    def bond(self) -> int:
        """The most states that any bond of the ring has."""
        return max(len(corner) for corner in self.corners)

    def log_z(self) -> float:
        """Return ln |Z| of the square that the four corners make, or NaN if Z is 0."""
        return self.log_corner_scale + _log(abs(np.trace(reduce(np.matmul, self.corners))))


class _Projectors(NamedTuple):
    """Two matrices whose product `before @ after` replaces the identity on one bond of the ring."""

    before: Reals
    after: Reals
    truncation: float


def random_environment(site: Reals, bond: int, rng: np.random.Generator) -> Environment:
    """Return an empty square whose boundary gives a random positive weight to every state.

    A uniform boundary would not do. It can make a corner's rank too low, and the states that the
    first step then drops never return. Square ice would stay at Pauling's estimate, log2(3/2).
    """
    corners = tuple(rng.uniform(0.1, 1, (bond, bond)) for _ in _SIDES)
    edges = tuple(rng.uniform(0.1, 1, (bond, states, bond)) for states in site.shape)
    return Environment(corners, edges)


def grow(environment: Environment, site: Reals, bond: int) -> Environment:
    """Add two rows and two columns of sites, keeping at most `bond` states on each bond."""
    sites = [_rotated(site, side) for side in _SIDES]
    enlarged = [_enlarged_corner(environment, sites[side], side) for side in _SIDES]
    # The projectors of one side act between the corner before it and the corner after it.
    cuts = [_projectors(enlarged[side:] + enlarged[:side], bond) for side in _SIDES]
    # As Z vanishes the projectors can overflow, which `_normalise` detects.
    with np.errstate(over="ignore", invalid="ignore"):
        corners = [cuts[k].after @ enlarged[k] @ cuts[(k + 1) % 4].before for k in _SIDES]
        edges = list(map(_enlarged_edge, environment.edges, sites, cuts))
        corner_scale, edge_scale = _normalise(corners), _normalise(edges)
    return Environment(
        tuple(corners),
        tuple(edges),
        # Each edge went into two corners.
        environment.log_corner_scale + 2 * environment.log_edge_scale + corner_scale,
        environment.log_edge_scale + edge_scale,
        max(cut.truncation for cut in cuts),
    )


def log_z_per_site(environment: Environment, site: Reals) -> float:
    """Return what one site adds to ln Z, by Baxter's formula, or NaN if that is undefined.

    The formula is Z(with a row and a column) · Z(with neither) / (Z(with a row) · Z(with a
    column)). The edges and corners cancel, and leave the one site where the row and column cross.
    """
    corners, edges = environment.corners, environment.edges

    def half(side: int) -> Reals:
        """Return one edge with the corner to either side of it."""
        return _join(corners[side - 1], edges[side] @ corners[side])

    left, top, right, bottom = map(half, _SIDES)
    neither = np.trace(reduce(np.matmul, corners))
    row, column = np.vdot(left, right.T), np.vdot(top, bottom.T)
    # The enlarged corner holds the site and edges 0 and 1. The rest of the ring closes it.
    rest = _join(right, edges[3] @ corners[3])
    both = np.vdot(_enlarged_corner(environment, site, 0), rest.transpose(3, 2, 0, 1))
    return _log(float(both * neither * np.sign(row * column))) - _log(abs(float(row * column)))


def step_seconds(site_bonds: tuple[int, int], bond: int) -> float:
    """Return the nominal time of `grow` and `log_z_per_site`, from their operation counts."""
    states = math.prod(site_bonds)
    products = 9 * (bond * states) ** 2 + 90 * bond**2 * (bond + _OVERSAMPLING) * states
    decompositions = sum(site_bonds) * bond * (bond + _OVERSAMPLING) ** 2
    return 1e-3 + 6e-11 * products + 6e-9 * decompositions


def step_bytes(site_bonds: tuple[int, int], bond: int) -> int:
    """Return the peak memory of `grow`."""
    states = math.prod(site_bonds)
    return 8 * (4 * states**2 + 8 * bond**2 * max(site_bonds) ** 2)


def _rotated(site: Reals, side: int) -> Reals:
    """Return the site turned so that the given side is on the left."""
    return site.transpose([(side + turn) % 4 for turn in _SIDES])


def _enlarged_corner(environment: Environment, site: Reals, side: int) -> Reals:
    """Return a corner joined to its two edges and a site, as a matrix [previous, next]."""
    checkpoint.get()()
    before, after = environment.edges[side], environment.edges[(side + 1) % 4]
    half = before @ environment.corners[side]
    joined = _join(half, after)  # [previous, left, up, next]
    joined = _join(joined.transpose(0, 3, 1, 2), site, 2)  # [previous, next, right, down]
    return joined.transpose(0, 3, 1, 2).reshape(len(before) * site.shape[3], -1)


def _enlarged_edge(edge: Reals, site: Reals, cut: _Projectors) -> Reals:
    """Return an edge joined to a site, with the bonds on both its sides truncated."""
    kept, (_, up, _, down) = len(cut.after), site.shape
    after, before = cut.after.reshape(kept, -1, down), cut.before.reshape(-1, up, kept)
    joined = _join(after.swapaxes(1, 2), edge)  # [kept, down, left, next]
    joined = _join(joined.transpose(0, 3, 2, 1), site.transpose(0, 3, 1, 2), 2)
    return _join(joined.transpose(0, 3, 1, 2), before, 2)  # from [kept, next, up, right]


def _join(first: Reals, second: Reals, axes: int = 1) -> Reals:
    """Return `np.tensordot(first, second, axes)`, whose overhead would dominate on small bonds."""
    size = math.prod(second.shape[:axes])
    product = first.reshape(-1, size) @ second.reshape(size, -1)
    return product.reshape(first.shape[:-axes] + second.shape[axes:])


def _projectors(ring: list[Reals], bond: int) -> _Projectors:
    """Return the projectors for the bond between the last corner of a ring and the first.

    Opened on the far side, the ring has the halves A = ring[2] ring[3] and B = ring[0] ring[1].
    If A B ≈ U S Vᵀ, then inserting (B V S^-½)(S^-½ Uᵀ A) between them changes A B least.
    """
    checkpoint.get()()
    first, second, third, fourth = ring
    # A randomised SVD: the leading singular vectors are found from products with a few vectors.
    vectors = _test_vectors(second.shape[1], bond + _OVERSAMPLING)
    basis = np.linalg.qr(third @ (fourth @ (first @ (second @ vectors))))[0]
    half = basis.T @ third @ fourth
    left, values, right = np.linalg.svd(half @ first @ second, full_matrices=False)
    if not values[0] > 0:
        raise Vanished
    kept = min(bond, int(np.count_nonzero(values > _NEGLIGIBLE * values[0])))
    scale = values[:kept] ** -0.5
    return _Projectors(
        before=first @ (second @ (right[:kept].T * scale)),
        after=(left[:, :kept] * scale).T @ half,
        truncation=float(values[kept] / values[0]) if kept < len(values) else 0.0,
    )


@lru_cache(maxsize=16)
def _test_vectors(length: int, count: int) -> Reals:
    """Return Gaussian vectors for the randomised SVD. They are the same in every run."""
    return np.random.default_rng(0).standard_normal((length, min(length, count)))


def _normalise(tensors: list[Reals]) -> float:
    """Divide each tensor by its norm in place, and return the sum of the logs of the norms."""
    total = 0.0
    for tensor in tensors:
        if not 0 < (norm := float(np.linalg.norm(tensor))) < math.inf:
            raise Vanished
        tensor /= norm
        total += math.log(norm)
    return total


def _log(value: float) -> float:
    """Return the natural log of a positive value, and NaN for any other."""
    return math.log(value) if value > 0 else math.nan
