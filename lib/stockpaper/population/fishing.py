"""The fishing mortality that takes a given catch."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from stockpaper.population.dynamics import mean_numbers, survival

TINY = 1e-30  # keeps 0 / 0 out of years with no catch or no fish
TOLERANCE = 1e-4  # the last step of a converged F; the error left is far smaller
MOST_PASSES = 40


class Fishery(NamedTuple):
    """What one unit of each fleet's F does. Axes are fleet, then sex and age as one."""

    natural_mortality: Array
    selectivity: Array  # deaths, landed or not
    catch_weight: Array  # selectivity of the catch, times its weight
    max_f: Array | float


def total_mortality(fishery: Fishery, f: Array) -> Array:
    """Z = M + sum over fleets of F S."""
    return fishery.natural_mortality + f @ fishery.selectivity


def fleet_catch(fishery: Fishery, numbers: Array, f: Array) -> Array:
    """Each fleet's catch in weight."""
    return f * _by_fleet(fishery, mean_numbers(numbers, total_mortality(fishery, f)))


def solve_f(fishery: Fishery, numbers: Array, catch: Array, passes: int | None = None) -> Array:
    """Each fleet's F for its catch, or `max_f` where the stock cannot supply it.

    It runs to convergence unless `passes` is given, which gradients need.
    """
    unfished = _by_fleet(fishery, mean_numbers(numbers, fishery.natural_mortality))
    f = jnp.minimum(catch / (unfished + TINY), fishery.max_f)
    if passes is not None:
        for _ in range(passes):
            f = _improve(fishery, numbers, catch, f)
        return f

    def moving(state: tuple[Array, Array, int]) -> Array:
        f, before, count = state
        return (jnp.abs(f - before) > TOLERANCE * f).any() & (count < MOST_PASSES)

    def step(state: tuple[Array, Array, int]) -> tuple[Array, Array, int]:
        f, _, count = state
        return _improve(fishery, numbers, catch, f), f, count + 1

    return lax.while_loop(moving, step, (f, 0 * f, 0))[0]


def _improve(fishery: Fishery, numbers: Array, catch: Array, f: Array) -> Array:
    """Newton's step for one fleet; for several, exact for a change that scales them all."""
    z = total_mortality(fishery, f)
    mean = mean_numbers(numbers, z)
    available = _by_fleet(fishery, mean) + TINY
    # The share of the available biomass that is lost for each proportional rise in F.
    fished = 1 - fishery.natural_mortality / z
    depletion = _by_fleet(fishery, fished * (mean - numbers * survival(z))) / available
    needed = jnp.minimum(catch / available, fishery.max_f)
    depletion = jnp.where(needed < fishery.max_f, depletion, 0)  # a capped F cannot respond
    rise = (needed - f).sum() / ((needed * (1 - depletion)).sum() + TINY)
    return jnp.clip(needed * (1 + depletion * rise), needed / 2, fishery.max_f)


def _by_fleet(fishery: Fishery, numbers: Array) -> Array:
    return fishery.catch_weight @ numbers
