"""One year in the life of a stock. Age is the last axis, and the last age is a plus group."""

import jax.numpy as jnp
from jax import Array


def survivors(numbers: Array, z: Array) -> Array:
    """Next January's numbers before recruitment: N[a+1] = N[a] exp(-Z[a]), plus group added."""
    alive = numbers * jnp.exp(-z)
    oldest = alive[..., -2:-1] + alive[..., -1:]
    return jnp.concatenate([jnp.zeros_like(oldest), alive[..., :-2], oldest], axis=-1)


def with_recruits(numbers: Array, recruits: Array) -> Array:
    """The same numbers, with `recruits` as the youngest age."""
    return jnp.where(jnp.arange(numbers.shape[-1]) == 0, recruits, numbers)


def mean_numbers(numbers: Array, z: Array) -> Array:
    """Average numbers through the year: N (1 - exp(-Z)) / Z."""
    return numbers * (1 - jnp.exp(-z)) / z


def catch_at_age(numbers: Array, f: Array, z: Array) -> Array:
    """Baranov's catch equation: C = N (F / Z) (1 - exp(-Z))."""
    return f * mean_numbers(numbers, z)


def numbers_at(numbers: Array, z: Array, time: Array | float) -> Array:
    """Numbers alive a fraction `time` of the way through the year: N exp(-time Z)."""
    return numbers * jnp.exp(-time * z)


def per_recruit(z: Array) -> Array:
    """Equilibrium numbers at age for one recruit a year: l[a+1] = l[a] exp(-Z[a])."""
    age = jnp.arange(z.shape[-1])
    alive = jnp.exp(-z @ (age[:, None] < age).astype(z.dtype))
    return alive / jnp.where(age == age[-1], 1 - jnp.exp(-z[..., -1:]), 1)
