"""The two searches behind every benchmark: F at a spawning potential ratio, and F at MSY."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

OfF = Callable[[Array], Array]
GRID_POINTS = 24


def f_at_spr(spawning_per_recruit: OfF, ratio: Array | float) -> Array:
    """The F at which phi(F) / phi(0) = ratio, or NaN if no F brings it so low.

    ln phi is convex and falling, so Newton's method from zero cannot overshoot.
    """
    target = jnp.log(ratio * spawning_per_recruit(jnp.zeros(())))

    def newton(state: tuple[Array, Array, int]) -> tuple[Array, Array, int]:
        f, _, count = state
        phi, slope = jax.jvp(spawning_per_recruit, (f,), (jnp.ones(()),))
        step = (target - jnp.log(phi)) * phi / slope
        return f + step, step, count + 1

    f, step, _ = lax.while_loop(
        lambda state: (state[1] > 1e-6) & (state[2] < 50), newton, (jnp.zeros(()), jnp.ones(()), 0)
    )
    return jnp.where(jnp.abs(step) <= 1e-6, f, jnp.nan)


def f_at_msy(equilibrium_yield: OfF, max_f: Array | float) -> Array:
    """The F of the highest yield, or NaN if yield still rises at `max_f` or is nowhere positive.

    Yield is flat at zero once the stock crashes, so a grid brackets the maximum first.
    """
    grid = max_f * jnp.concatenate([jnp.zeros(1), jnp.geomspace(5e-4, 1, GRID_POINTS)])
    yields = jax.vmap(equilibrium_yield)(grid)
    best = yields.argmax()

    def rising(f: Array) -> Array:
        return jax.jvp(equilibrium_yield, (f,), (jnp.ones(()),))[1] > 0

    def halve(_: int, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = bracket
        middle = (low + high) / 2
        up = rising(middle)
        return jnp.where(up, middle, low), jnp.where(up, high, middle)

    bracket = grid[jnp.maximum(best - 1, 0)], grid[jnp.minimum(best + 1, GRID_POINTS)]
    low, high = lax.fori_loop(0, 28, halve, bracket)
    return jnp.where((high < max_f) & (yields[best] > 0), (low + high) / 2, jnp.nan)
