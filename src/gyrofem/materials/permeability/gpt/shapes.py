"""The distributions of the demagnetising factors of grains and domains, and integrals over them."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.schema import Model, Number

_Factor = Annotated[Number, Field(ge=0, le=1)]
_gauss = cache(np.polynomial.legendre.leggauss)
_TAILS = 4.0
"""A Gaussian ends this many deviations from its mean."""


class ShapeDistribution(Model):
    """How the dynamic demagnetising factor of grains or domains is distributed, in the GPT model."""

    distribution: Literal["uniform", "rising", "falling", "gaussian"] = "uniform"
    """`rising` and `falling` are linear, and vanish at `low` and at `high`."""
    low: _Factor = 0.0
    """The smallest factor."""
    high: _Factor | None = None
    """The largest factor; by default 1 for grains and 0.5 for domains."""
    mean: _Factor | None = None
    """The peak of a Gaussian."""
    deviation: Annotated[Number, Field(ge=0.01)] | None = None
    """The standard deviation of a Gaussian."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("mean", "deviation"):
            if self.distribution == "gaussian" and getattr(self, key) is None:
                raise InputError("is required for a Gaussian; add it", key)
            if self.distribution != "gaussian" and getattr(self, key) is not None:
                raise InputError('has no effect; remove it, or add distribution = "gaussian"', key)
        return self

    def density(self, default_high: float) -> "Density":
        """The density that these keys describe."""
        high = default_high if self.high is None else self.high
        if high < self.low + 0.01:
            raise InputError(f"must be at least 0.01 below high, which is {high}", "low")
        if self.mean is not None and not self.low <= self.mean <= high:
            raise InputError(f"must lie between low and high, {self.low} and {high}", "mean")
        peak, deviation = self.mean or 0.0, self.deviation or np.inf
        low, high = max(self.low, peak - _TAILS * deviation), min(high, peak + _TAILS * deviation)
        return Density(self.distribution, low, high, peak, deviation)


@dataclass(frozen=True)
class Density:
    """A probability density on an interval, which can be continued into the complex plane."""

    kind: str
    low: float
    high: float
    peak: float = 0.0
    deviation: float = np.inf

    @cached_property
    def mean(self) -> float:
        nodes, weights = self.rule(24)
        return float(weights @ nodes)

    def _unscaled(self, n: Array) -> Array:
        if self.kind == "rising":
            return n - self.low
        if self.kind == "falling":
            return self.high - n
        return np.exp(-0.5 * ((n - self.peak) * (1 / self.deviation)) ** 2)

    def rule(self, order: int, *, detour: bool = False) -> tuple[Array, Array]:
        """Nodes and weights of the mean over the distribution.

        A passive grain has no pole above the real axis. A `detour` there keeps clear of its resonances, however
        narrow; only the two ends come near them, so the nodes crowd towards the ends.
        """
        width = self.high - self.low
        if self.kind == "gaussian":
            order += order // 2
        t, weights = _detour(order, min(0.7, 3 * self.deviation / width)) if detour else _gauss(order)
        nodes = self.low + width * (1 + t) / 2
        weights = weights * self._unscaled(nodes)
        return nodes, weights / weights.sum()

    def mean_inverse(self, a: Array) -> Array:
        """The mean of 1/(a + n), for `a` above the real axis. The pole is integrated in closed form."""
        width = self.high - self.low
        # That of 1 + width/(a + low), by its parts, which is several times faster.
        x, y = a.real + self.low, a.imag
        size, logarithm = x * x + y * y, np.empty_like(a)
        logarithm.real = np.log(((x + width) ** 2 + y * y) / size) / 2
        logarithm.imag = np.arctan2(-width * y, size + width * x)
        if self.kind == "uniform":
            return logarithm * (1 / width)
        t, weights = _gauss(32)
        nodes, weights = self.low + width * (1 + t) / 2, weights * width / 2
        values = self._unscaled(nodes)
        near = (abs(a + (self.low + self.high) / 2) < width) & (a.imag < width / 4)
        at_pole = np.where(near, self._unscaled(np.where(near, -a, self.low)), 0)
        total = at_pole * logarithm
        for node, weight, value in zip(nodes, weights, values, strict=True):
            total += weight * (value - at_pole) / (a + node)
        return total / (weights @ values)


@dataclass(frozen=True)
class Shapes:
    """The distributions of n_g and n_d."""

    grains: Density = Density("uniform", 0.0, 1.0)
    domains: Density | None = None
    """If given, the two factors are independent. Otherwise a grain with two domains has factors that go together:
    2n_d = sin²φ, for a wall at any angle φ about the easy axis, and n_g = 2n_d·y with the density (8 − 6y)/5 on [0, 1].
    That gives a demagnetised ferrite Schlömann's permeability up to the order (γMs/ω)⁴, and its greatest loss at γHa.
    """

    @property
    def span(self) -> tuple[float, float]:
        """The least and the greatest of n_g and 2n_d, in a grain with two domains."""
        if self.domains is None:
            return 0.0, 1.0
        return min(self.grains.low, 2 * self.domains.low), max(self.grains.high, 2 * self.domains.high)

    @property
    def paired_mean(self) -> float:
        """⟨n_g⟩ of the grains with two domains."""
        return 0.2 if self.domains is None else self.grains.mean

    def paired_rule(self, order: int, *, detour: bool) -> tuple[Array, Array, Array]:
        """Nodes n_g and n_d, and weights, for the grains with two domains. See `Density.rule`."""
        if self.domains is not None:
            (n_g, w_g), (n_d, w_d) = (each.rule(order, detour=detour) for each in (self.grains, self.domains))
            return np.repeat(n_g, len(n_d)), np.tile(n_d, len(n_g)), np.outer(w_g, w_d).ravel()
        turn, w_d = _detour(order, 0.4) if detour else ((2 * np.arange(order) + 1) / order - 1, np.ones(order))
        y, w_y = self.grains.rule(order, detour=detour)
        n_d, weights = (1 + np.sin(np.pi / 2 * turn)) / 4, np.outer(w_y * (8 - 6 * y), w_d).ravel()
        return np.outer(y, 2 * n_d).ravel(), np.tile(n_d, order), weights / weights.sum()


def shapes_of(grain_shapes: ShapeDistribution | None, domain_shapes: ShapeDistribution | None) -> Shapes:
    """The distributions for a material's two keys."""

    def density(keys: ShapeDistribution | None, high: float, name: str) -> Density:
        try:
            return (keys or ShapeDistribution()).density(high)
        except InputError as error:
            raise error.within(name) from None

    if grain_shapes is None and domain_shapes is None:
        return Shapes()
    return Shapes(density(grain_shapes, 1.0, "grain_shapes"), density(domain_shapes, 0.5, "domain_shapes"))


def _detour(order: int, rise: float) -> tuple[Array, Array]:
    """A rule from −1 to 1 along an arc above the real axis."""
    t, weights = _gauss(order)
    t, weights = t * (1.4 - 0.4 * t**2), weights * (1.4 - 1.2 * t**2)
    return t + 1j * rise * (1 - t**2), weights * (1 - 2j * rise * t)
