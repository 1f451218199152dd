"""A model with two early variables and two chains, and its solution and responses by brute force."""

import functools
import itertools
from types import SimpleNamespace

import numpy as np
from scipy.optimize import fsolve

from partialinfo import markov

LATE, EARLY = {"c": 0.5, "n": 0.7, "v": 3.0}, {"w": 0.7, "k": 0.6}
EQUATIONS = [
    lambda lag, now, lead: now.c + now.g - np.exp(now.a) * now.k**0.3 * now.n**0.7,
    lambda lag, now, lead: now.w - 0.7 * np.exp(now.a) * (now.k / now.n) ** 0.3,
    lambda lag, now, lead: now.v / now.c - 0.9 * (lead.v + lead.c - 0.5 * lead.w * lead.n) / lead.c,
]
EARLY_EQUATIONS = [
    lambda lag, now, lead: now.w / now.c - 1.5 * now.n * np.exp(0.2 * lag.a),
    lambda lag, now, lead: now.k - 0.1 * lead.k - 0.3 * np.sqrt(lead.v) * np.exp(lead.a),
]

# The first matrix has a move that cannot occur, and a double root of 0.5 with one eigenvector.
TECHNOLOGY = [-0.04, 0.0, 0.05], [[0.625, 0.375, 0.0], [0.125, 0.625, 0.25], [0.125, 0.125, 0.75]]
SPENDING = [0.05, 0.1], [[0.8, 0.2], [0.3, 0.7]]
STATES = list(itertools.product(range(3), range(2)))


def solve(chain=None):
    chain = chain or markov.product(markov.chain("a", *TECHNOLOGY), markov.chain("g", *SPENDING))
    return markov.solve(chain, late=LATE, early=EARLY, equations=EQUATIONS, early_equations=EARLY_EQUATIONS)


def chance(*path):
    return np.prod([TECHNOLOGY[1][i[0]][j[0]] * SPENDING[1][i[1]][j[1]] for i, j in itertools.pairwise(path)])


def exogenous(state):
    return {"a": TECHNOLOGY[0][state[0]], "g": SPENDING[0][state[1]]}


@functools.cache
def brute_force():
    """The variables after each possible move, from one scalar equation at a time."""
    moves = {move: chance(*move) for move in itertools.product(STATES, STATES) if chance(*move)}

    def unpacked(vector):
        numbers = iter(vector)
        early = {state: {name: next(numbers) for name in EARLY} for state in STATES}
        return {
            (i, j): SimpleNamespace(**{name: next(numbers) for name in LATE}, **early[i], **exogenous(j))
            for i, j in moves
        }

    def residuals(vector):
        at = unpacked(vector)

        def expected(equation, i, j):
            lag = SimpleNamespace(**exogenous(i))
            return sum(moves[j, k] * equation(lag, at[i, j], at[j, k]) for k in STATES if (j, k) in moves)

        return [
            sum(moves[i, j] * expected(equation, i, j) for j in STATES if (i, j) in moves)
            for i in STATES
            for equation in EARLY_EQUATIONS
        ] + [expected(equation, *move) for move in moves for equation in EQUATIONS]

    root = fsolve(residuals, [*EARLY.values()] * len(STATES) + [*LATE.values()] * len(moves), xtol=1e-12)
    assert np.abs(residuals(root)).max() < 1e-11
    return unpacked(root)


def enumerated_response(name, shock, start, after, periods, levels=()):
    at, which = brute_force(), "ag".index(shock)

    def surprise(variable, period):
        measure = (lambda value: value) if variable in levels else np.log1p if variable in ("a", "g") else np.log
        paths = [(start, *rest) for rest in itertools.product(STATES, repeat=period)]
        paths = [(path, weight) for path in paths if (weight := chance(*path))]
        outcomes = np.array([measure(getattr(at[path[-2:]], variable)) for path, _ in paths])
        weights, shocked = np.array([[weight, path[1][which] == after] for path, weight in paths]).T
        return np.average(outcomes, weights=weights * shocked) - np.average(outcomes, weights=weights)

    return np.array([surprise(name, period) for period in range(1, periods + 1)]) / abs(surprise(shock, 1))
