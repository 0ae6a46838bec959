"""Stock-recruit curves, and the equilibrium that each gives.

`phi` is spawning output per recruit, and `phi0` its unfished value.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.nn import sigmoid


class BevertonHolt(NamedTuple):
    """A steepness of 1 makes recruitment independent of spawning output."""

    r0: Array
    phi0: Array
    steepness: Array

    def recruits(self, spawning: Array, log_deviation: Array | float = 0.0) -> Array:
        """R = 4 h R0 S / (S0 (1 - h) + (5 h - 1) S), times exp(deviation)."""
        h, s0 = self.steepness, self.r0 * self.phi0
        median = 4 * h * self.r0 * spawning / (s0 * (1 - h) + (5 * h - 1) * spawning)
        return median * jnp.exp(log_deviation)

    def equilibrium(self, phi: Array, bias_correction: Array | float = 1.0) -> tuple[Array, Array]:
        """Recruits and spawning output. R = R0 (4 h c - (1 - h) phi0 / phi) / (5 h - 1)."""
        h = self.steepness
        share = (4 * h * bias_correction - (1 - h) * self.phi0 / phi) / (5 * h - 1)
        recruits = self.r0 * jnp.maximum(share, 0)
        return recruits, recruits * phi


class LowFecundity(NamedTuple):
    """Survival of pups that falls with their number (Taylor et al. 2013, Fish. Res. 142)."""

    r0: Array
    phi0: Array
    z_fraction: Array
    beta: Array

    def recruits(self, spawning: Array, log_deviation: Array | float = 0.0) -> Array:
        """R = S exp(-z0 + z z0 (1 - (S / S0)^beta) + deviation), with z0 = ln phi0."""
        z0, depletion = jnp.log(self.phi0), spawning / (self.r0 * self.phi0)
        log_survival = -z0 + self.z_fraction * z0 * (1 - depletion**self.beta)
        survival = jnp.exp(log_survival + log_deviation)
        below_one = sigmoid(100 * (1 - survival))  # a smooth cap: no more recruits than pups
        return spawning * (below_one * survival + 1 - below_one)

    def equilibrium(self, phi: Array) -> tuple[Array, Array]:
        """Recruits and spawning output. S = S0 (1 - ln(phi0 / phi) / (z z0))^(1 / beta)."""
        bracket = 1 - jnp.log(self.phi0 / phi) / (self.z_fraction * jnp.log(self.phi0))
        root = jnp.where(bracket > 0, jnp.abs(bracket) ** (1 / self.beta), 0)
        spawning = self.r0 * self.phi0 * root
        return spawning / phi, spawning


class PublishedLowFecundity(LowFecundity):
    """The same curve with the equilibrium of Stock Synthesis before 3.30.24.2.

    The power is misplaced, so the point is not an equilibrium of the model
    (nmfs-ost/ss3-source-code#748). It serves to reproduce work that rests on it.
    """

    def equilibrium(self, phi: Array) -> tuple[Array, Array]:
        """S = S0 (1 - ln(phi0 / phi) / (z z0)^(1 / beta))."""
        scale = (self.z_fraction * jnp.log(self.phi0)) ** (1 / self.beta)
        spawning = self.r0 * self.phi0 * jnp.maximum(1 - jnp.log(self.phi0 / phi) / scale, 0)
        return self.recruits(spawning), spawning


Curve = BevertonHolt | LowFecundity
