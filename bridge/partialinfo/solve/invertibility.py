"""Can agents, or a VAR, recover the shocks? Sections 2.4 and 2.5 of Levine, Pearlman and Yang (2020).

Every test is made in the layout's units, so no verdict depends on how a variable is scaled.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.riccati import steady_filter
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.names import leading_names
from partialinfo.solve.imperfect import Responses, state_space
from partialinfo.solve.kernels import measure
from partialinfo.statespace.layout import PERFECT

RECOVERED = 1e-7
"""A shock counts as recovered if less than this share of its variance is left unexplained."""
_CONFOUNDING = "They need their own past estimates to do so: the history of what they observe is not enough."


class Verdict(NamedTuple):
    """Whether a kind of invertibility holds, and a sentence that says why."""

    holds: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Invertibility:
    """Whether agents (A) and a VAR (E) recover the shocks, under perfect and under imperfect information.

    The F matrices are in the order of `shocks`, and a shock with no variance has NaN in them. The B matrices
    are in the order of `observed`.
    """

    shocks: tuple[str, ...]
    """The shocks, and then each measurement error that has a variance."""
    observed: tuple[str, ...]
    ranks: dict[str, int]
    """Of E and EB, for the data, and of J and JB, for what agents observe."""
    root_perfect: float
    """The largest root of A (I - B (EB)^-1 E); NaN unless EB is square and regular."""
    root_imperfect: float
    """The largest root of F (I - B (JB)^-1 J); NaN unless JB is square and regular."""
    a_perfect: Verdict
    e_perfect: Verdict
    a_imperfect: Verdict
    e_imperfect: Verdict
    f_perfect: Matrix
    """The variance of the shocks given the data up to their date, if agents see everything."""
    f_imperfect: Matrix
    f_lagged: Matrix
    """The variance of the shocks given only the next period's innovation, under imperfect information."""
    b_perfect: Matrix
    """The innovations' covariance less that of the shocks' impact under perfect information."""
    b_imperfect: Matrix


class _Recovery(NamedTuple):
    unexplained: Matrix
    unexplained_by_next: Matrix
    innovations: Matrix


class _SquareTest(NamedTuple):
    root: float
    """The largest root of the stability matrix, or NaN if the test does not apply."""
    finding: str


class _Agents(NamedTuple):
    verdict: Verdict
    root: float
    ranks: dict[str, int]


def invertibility(parts: Responses) -> Invertibility:
    """Return the verdicts and measures of fit for the solution `parts`.

    Without data, the econometrician is taken to see what agents do.
    """
    if not parts.model.observed:
        model = replace(parts.model, observed=parts.model.agents_observe or ())
        parts = parts._replace(model=model, layout=parts.layout._replace(data=parts.layout.agents))
    model = parts.model
    layout = parts.layout
    factor = parts.factor
    known = parts.known
    count = len(layout.states)
    active = np.diag(factor) > 0
    listed = active | (np.arange(len(factor)) < len(model.shocks))
    names = np.array(model.disturbances)
    live = names[active].tolist()
    keep = np.concatenate([np.ones(count, dtype=bool), active])
    motion = known[layout.states][:, keep]
    signals = measure(layout.data, known, factor)[:, keep]
    perfect = _recovery(motion, signals)
    perfect_test = _square_test(motion, signals, "EB")
    ranks = {"E": _rank(signals), "EB": _rank(signals[:, count:])}
    everything = Verdict(True, "Agents observe the shocks themselves.")
    if layout.information == PERFECT:
        ranks |= {"J": int(keep.sum()), "JB": len(live)}
        agents = everything
        root = 0.0
    else:
        agents, root, of_agents = _agents(parts)
        ranks |= of_agents
    space = state_space(parts, warn=False)
    keep = np.concatenate([np.ones(len(space.state), dtype=bool), active])
    imperfect = _recovery(space.state[:, keep], (space.measured / layout.data.units[:, None])[:, keep])
    why = perfect_test.finding if agents.holds else "agents' errors move the data in ways that the data do not reveal"
    if not agents.holds and np.abs(imperfect.unexplained).max(initial=0.0) < RECOVERED:
        why = "the data reveal more than agents observe"

    def padded(matrix: Matrix) -> Matrix:
        whole = np.full(factor.shape, np.nan)
        whole[np.ix_(active, active)] = np.where(np.abs(matrix) < 1e-13, 0.0, matrix)
        return whole[np.ix_(listed, listed)]

    impact = signals[:, count:] @ signals[:, count:].T
    units = np.outer(layout.data.units, layout.data.units)
    return Invertibility(
        shocks=tuple(names[listed].tolist()),
        observed=model.observed,
        ranks=ranks,
        root_perfect=perfect_test.root,
        root_imperfect=root,
        a_perfect=everything,
        e_perfect=_verdict("A VAR", perfect.unexplained, live, perfect_test.finding),
        a_imperfect=agents,
        e_imperfect=_verdict("A VAR", imperfect.unexplained, live, why),
        f_perfect=padded(perfect.unexplained),
        f_imperfect=padded(imperfect.unexplained),
        f_lagged=padded(imperfect.unexplained_by_next),
        b_perfect=(perfect.innovations - impact) * units,
        b_imperfect=(imperfect.innovations - impact) * units,
    )


def eigenvalues(measure_of_fit: Matrix) -> Vector:
    """Return the eigenvalues of an F matrix, largest first. Each shock with no variance adds NaN at the end."""
    live = ~np.isnan(np.diag(measure_of_fit))
    values = np.clip(np.linalg.eigvalsh(measure_of_fit[np.ix_(live, live)])[::-1], 0.0, 1.0)
    return np.concatenate([values, np.full(np.sum(~live), np.nan)])


def _agents(parts: Responses) -> _Agents:
    """A-invertibility under imperfect information, with its root and ranks."""
    model = parts.model
    layout = parts.layout
    factor = parts.factor
    known = parts.known
    surprise = parts.surprise
    # An error in a series that only the econometrician sees is nothing for agents to recover.
    theirs = (np.arange(len(factor)) < len(model.shocks)) | (layout.agents.on_disturbances @ factor).any(axis=0)
    if model.error_levels:
        theirs |= measure(layout.agents, surprise, factor)[:, len(layout.states) :].any(axis=0)
    theirs &= np.diag(factor) > 0
    count = len(layout.states)
    names = np.array(model.disturbances)[theirs].tolist()
    keep = np.concatenate([np.ones(count, dtype=bool), theirs])
    errors = surprise[layout.states][:, keep]
    seen = measure(layout.agents, surprise, factor)[:, keep]
    root, finding = _square_test(errors, seen, "JB")
    verdict = _verdict("Agents", _recovery(errors, seen).unexplained, names, finding)
    if verdict.holds:  # then the solution is that of perfect information
        history = _recovery(known[layout.states][:, keep], measure(layout.agents, known, factor)[:, keep])
        if not np.diag(history.unexplained).max(initial=0.0) < RECOVERED:
            verdict = Verdict(True, f"{verdict.reason} {_CONFOUNDING}")
    return _Agents(verdict, root, {"J": _rank(seen), "JB": _rank(seen[:, count:])})


def _recovery(motion: Matrix, signals: Matrix) -> _Recovery:
    count = len(motion)
    sizes = _row_sizes(signals)
    motion = np.ascontiguousarray(motion)
    signals = np.ascontiguousarray(signals / sizes)
    steady = plain(steady_filter)(motion, signals)
    now = steady.news[count:]
    missed = motion[:, count:] - motion @ steady.news @ now.T
    later = (steady.whitening @ signals[:, :count] @ missed).T
    innovations = sizes * (signals @ steady.news)
    whole = np.eye(len(now))
    result = _Recovery(whole - now @ now.T, whole - later @ later.T, innovations @ innovations.T)
    return result if steady.found else _Recovery(*(np.nan * matrix for matrix in result))


def _row_sizes(signals: Matrix) -> Matrix:
    return np.maximum(1.0, np.abs(signals).max(axis=1, keepdims=True, initial=0.0))


def _rank(matrix: Matrix) -> int:
    return int(np.sum(np.linalg.svd(matrix / _row_sizes(matrix), compute_uv=False) > RANK_TOLERANCE))


def _square_test(motion: Matrix, signals: Matrix, name: str) -> _SquareTest:
    """Apply the test for square systems. `name` is what the paper calls the shocks' impact on `signals`."""
    count = len(motion)
    observed = len(signals)
    impact = signals[:, count:]
    rank = _rank(impact)
    shocks = impact.shape[1]
    if observed < shocks:
        return _SquareTest(np.nan, f"there are fewer observables ({observed}) than shocks ({shocks})")
    if rank < shocks:
        return _SquareTest(
            np.nan,
            f"{name} has rank {rank}, so some of the {shocks} shocks have no separate effect on impact",
        )
    if observed > shocks:
        return _SquareTest(
            np.nan,
            f"{name} has full column rank, with more observables ({observed}) than shocks ({shocks})",
        )
    closed = motion[:, :count] - motion[:, count:] @ np.linalg.solve(impact, signals[:, :count])
    root = float(np.abs(np.linalg.eigvals(closed)).max(initial=0.0))
    side = "exceeds" if root > ALLOW_UNIT_ROOTS else "does not exceed"
    return _SquareTest(root, f"{name} is square and regular, and the largest root, {root:.6f}, {side} one")


def _verdict(who: str, unexplained: Matrix, shocks: list[str], finding: str) -> Verdict:
    left = np.nan_to_num(np.diag(unexplained), nan=1.0)
    if left.max(initial=0.0) < RECOVERED:
        return Verdict(True, f"{who} can recover every shock: {finding}.")
    return Verdict(False, f"{who} cannot recover {leading_names(left, shocks)}: {finding}.")
