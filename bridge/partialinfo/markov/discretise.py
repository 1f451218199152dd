"""Chains that approximate x(t) = mean + rho (x(t-1) - mean) + sigma e(t), with e standard normal."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import comb, ndtr

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.markov.chains import MOST_STATES, Chain, chain
from partialinfo.model.numbers import real_number, whole_number


class _Autoregression(NamedTuple):
    states: int
    rho: float
    sigma: float
    mean: float


def rouwenhorst(name: str, states: int, rho: float, sigma: float, mean: float = 0.0) -> Chain:
    """Return Rouwenhorst's chain for the variable `name`, with this number of `states`.

    The process has the autocorrelation `rho`, innovations of standard deviation `sigma`, and this `mean`. The chain
    matches its mean, variance and autocorrelations exactly, for any number of states.

    Example:
        >>> from partialinfo import markov
        >>> technology = markov.rouwenhorst("a", 5, rho=0.95, sigma=0.01)
    """
    states, rho, sigma, mean = _checked(name, states, rho, sigma, mean)
    # The state counts how many of states - 1 independent switches are on. Each stays as it is with this probability.
    stay = (1 + rho) / 2
    switches = states - 1
    transition = [np.convolve(_binomial(on, stay), _binomial(switches - on, 1 - stay)) for on in range(states)]
    return chain(name, mean + _grid(states, rho, sigma, math.sqrt(switches)), transition)


def tauchen(name: str, states: int, rho: float, sigma: float, mean: float = 0.0, width: float = 3.0) -> Chain:
    """Return Tauchen's chain for the variable `name`, with this number of `states`.

    The process has the autocorrelation `rho`, innovations of standard deviation `sigma`, and this `mean`. The
    states are evenly spaced over `width` unconditional standard deviations on either side of the mean.

    Example:
        >>> from partialinfo import markov
        >>> money = markov.tauchen("x", 7, rho=0.5, sigma=0.01, mean=0.01)
    """
    states, rho, sigma, mean = _checked(name, states, rho, sigma, mean)
    grid = _grid(states, rho, sigma, _positive(width, f"width of {name}"))
    edges = (np.r_[-np.inf, (grid[:-1] + grid[1:]) / 2, np.inf] - rho * grid[:, None]) / sigma
    lower = edges[:, :-1]
    upper = edges[:, 1:]
    # Work in the nearer tail, or small upward probabilities would round to 0 while downward ones would not.
    return chain(name, mean + grid, np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower)))


def _binomial(trials: int, chance: float) -> Vector:
    successes = np.arange(trials + 1)
    return comb(trials, successes) * chance**successes * (1 - chance) ** (trials - successes)


def _grid(states: int, rho: float, sigma: float, width: float) -> Vector:
    return np.linspace(-width, width, states) * sigma / math.sqrt(1 - rho**2)


def _checked(name: str, states: int, rho: float, sigma: float, mean: float) -> _Autoregression:
    rho = real_number(rho, f"rho of {name}")
    if abs(rho) >= 1:
        raise PartialInfoError(f"The rho of {name} is {rho:g}, so it is not stationary. Keep rho between -1 and 1.")
    states = whole_number(states, f"number of states of {name}", 2, MOST_STATES)
    return _Autoregression(states, rho, _positive(sigma, f"sigma of {name}"), real_number(mean, f"mean of {name}"))


def _positive(value: float, what: str) -> float:
    number = real_number(value, what)
    if number <= 0:
        raise PartialInfoError(f"The {what} is {number:g}. Make it positive.")
    return number
