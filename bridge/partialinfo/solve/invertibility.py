"""Can agents, or a VAR, recover the shocks? Sections 2.4 and 2.5 of Levine, Pearlman and Yang (2020).

Every test is made in the layout's units, so no verdict depends on how a variable is scaled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import ComputationFailed
from partialinfo.linalg.factors import RANK_TOLERANCE
from partialinfo.linalg.riccati import SteadyFilter
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.causes import SOLVED
from partialinfo.model.names import leading_names
from partialinfo.solve.inference import RECOVERED, Inference, assemble, infer, stable_filter
from partialinfo.solve.kernels import bounded_rows, measure, separate_motion, shared_motion
from partialinfo.solve.responses import Responses
from partialinfo.statespace.layout import PERFECT, Motion

_FRAGILE = "They must have known the state at the start, as they would never see an error in it."
_CONFOUNDING = "They need their own past estimates to do so: the history of what they observe is not enough."


class Verdict(NamedTuple):
    """Whether a kind of invertibility holds, and a sentence that says why."""

    holds: bool | None
    """None if it could not be computed."""
    reason: str


@dataclass(frozen=True, eq=False)
class Invertibility:
    """Whether agents (A) and a VAR (E) recover the shocks, under perfect and under imperfect information.

    The F matrices are in the order of `shocks`, and a shock with no variance has NaN in them. The B matrices
    are in the order of `observed`. A matrix that could not be computed is all NaN, and its verdict is None.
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
    now: Matrix
    """(shocks, any): the covariance of the unit shocks with the unit innovations of their date."""
    later: Matrix
    """The same with those of the next date."""
    innovations: Matrix
    """The covariance of the signals' innovations."""

    @property
    def unexplained(self) -> Matrix:
        return np.eye(len(self.now)) - self.now @ self.now.T

    @property
    def unexplained_by_next(self) -> Matrix:
        return np.eye(len(self.later)) - self.later @ self.later.T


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

    Without data, the econometrician is taken to see what agents do. It raises only where `parts` has no solution.
    """
    model = parts.model
    layout = parts.layout if model.observed else parts.layout._replace(data=parts.layout.agents)
    count = len(layout.states)
    active = np.diag(parts.factor) > 0
    listed = active | (np.arange(len(active)) < len(model.shocks))
    names = np.array(model.disturbances)
    live = names[active].tolist()
    motion = _of_shocks(parts.known[layout.states], active)
    signals = _of_shocks(measure(layout.data, parts.known, parts.factor), active)
    perfect = imperfect = _recovery(motion, signals)
    test = _square_test(motion, signals, "EB")
    everything = Verdict(True, "Agents observe the shocks themselves.")
    agents = _Agents(everything, 0.0, {"J": count + len(live), "JB": len(live)})
    why = test.finding
    if layout.information != PERFECT:
        inference = infer(parts)
        agents = _agents(parts, inference)
        if np.abs(inference.steady.error_root).max(initial=0.0) > 1e-12 or not agents.verdict.holds:
            imperfect = _recovery_in_equilibrium(parts._replace(layout=layout), inference, active)
    if not agents.verdict.holds:
        why = "agents' errors move the data in ways that the data do not reveal"
        if np.abs(imperfect.unexplained).max(initial=0.0) < RECOVERED:
            why = "the data reveal more than agents observe"

    def padded(matrix: Matrix) -> Matrix:
        whole = np.full(parts.factor.shape, np.nan)
        whole[np.ix_(active, active)] = np.where(np.abs(matrix) < 1e-13, 0.0, matrix)
        return whole[np.ix_(listed, listed)]

    impact = signals[:, count:] @ signals[:, count:].T
    units = np.outer(layout.data.units, layout.data.units)
    return Invertibility(
        shocks=tuple(names[listed].tolist()),
        observed=model.observed or model.agents_observe or (),
        ranks={"E": _rank(signals), "EB": _rank(signals[:, count:]), **agents.ranks},
        root_perfect=test.root,
        root_imperfect=agents.root,
        a_perfect=everything,
        e_perfect=_verdict("A VAR", perfect.unexplained, live, test.finding),
        a_imperfect=agents.verdict,
        e_imperfect=_verdict("A VAR", imperfect.unexplained, live, why),
        f_perfect=padded(perfect.unexplained),
        f_imperfect=padded(imperfect.unexplained),
        f_lagged=padded(imperfect.unexplained_by_next),
        b_perfect=(perfect.innovations - impact) * units,
        b_imperfect=(imperfect.innovations - impact) * units,
    )


def eigenvalues(measure_of_fit: Matrix) -> Vector:
    """Return the eigenvalues of `measure_of_fit`, an F, largest first and then NaN for each shock with no variance."""
    live = ~np.isnan(np.diag(measure_of_fit))
    values = np.clip(np.linalg.eigvalsh(measure_of_fit[np.ix_(live, live)])[::-1], 0.0, 1.0)
    return np.concatenate([values, np.full(np.sum(~live), np.nan)])


def _of_shocks(rows: Matrix, chosen: np.ndarray) -> Matrix:
    """Keep the columns of the states, and those of the disturbances that `chosen` marks."""
    return rows[:, np.concatenate([np.ones(rows.shape[1] - len(chosen), dtype=bool), chosen])]


def _agents(parts: Responses, inference: Inference) -> _Agents:
    """A-invertibility under imperfect information, with its root and ranks."""
    model = parts.model
    layout = parts.layout
    count = len(layout.states)
    seen = measure(layout.agents, parts.surprise, parts.factor)
    # An error in a series that only the econometrician sees is nothing for agents to recover.
    theirs = (np.arange(len(parts.factor)) < len(model.shocks)) | seen[:, count:].any(axis=0)
    theirs &= np.diag(parts.factor) > 0
    seen = _of_shocks(seen, theirs)
    test = _square_test(_of_shocks(parts.surprise[layout.states], theirs), seen, "JB")
    revised = inference.steady.news[count:][theirs]
    names = np.array(model.disturbances)[theirs].tolist()
    verdict = _verdict("Agents", np.eye(len(names)) - revised @ revised.T, names, test.finding)
    if verdict.holds:  # then the solution is that of perfect information
        observables = measure(layout.agents, parts.known, parts.factor)
        history = _recovery(_of_shocks(parts.known[layout.states], theirs), _of_shocks(observables, theirs))
        if inference.shocks_revealed:
            verdict = _verdict("Agents", history.unexplained, names, "their observables move as under full information")
        elif np.diag(history.unexplained).max(initial=0.0) >= RECOVERED:
            verdict = Verdict(True, f"{verdict.reason} {_CONFOUNDING}")
    if verdict.holds and inference.hidden is not None:
        verdict = Verdict(True, f"{verdict.reason} {_FRAGILE}")
    return _Agents(verdict, test.root, {"J": _rank(seen), "JB": _rank(seen[:, count:])})


def _recovery_in_equilibrium(parts: Responses, inference: Inference, active: np.ndarray) -> _Recovery:
    """What the data leave unknown of the `active` shocks, when agents filter as in `inference`."""
    layout = parts.layout
    if not set(parts.model.observed) <= set(parts.model.agents_observe or ()):
        joint = separate_motion(parts.known, parts.surprise, parts.factor, layout, assemble(parts, inference))
        return _recovery(_of_shocks(joint.state, active), _of_shocks(joint.measured, active))
    # Data that agents observe tell of the shocks only through agents' news, which halves the state.
    informed = Motion(SOLVED, parts.known[layout.states], parts.known, measure(layout.data, parts.known, parts.factor))
    data = shared_motion(informed, inference.steady.news)
    of_news = _recovery(data.state, data.measured)
    of_shocks = _revisions(parts.surprise[layout.states], inference.signals, inference.steady)
    now = of_shocks.now[active]
    later = now @ of_news.later + of_shocks.later[active] @ of_news.now
    return _Recovery(now @ of_news.now, later, of_news.innovations)


def _recovery(motion: Matrix, signals: Matrix) -> _Recovery:
    """What the history of `signals` tells of the shocks. All is NaN if the filter cannot be computed."""
    try:
        steady = stable_filter(motion, signals)
    except ComputationFailed:
        unknown = np.full((motion.shape[1] - len(motion), 1), np.nan)
        return _Recovery(unknown, unknown, np.full((len(signals), len(signals)), np.nan))
    innovations = signals @ steady.news
    return _revisions(motion, bounded_rows(signals), steady)._replace(innovations=innovations @ innovations.T)


def _revisions(motion: Matrix, signals: Matrix, steady: SteadyFilter) -> _Recovery:
    count = len(motion)
    now = steady.news[count:]
    missed = motion[:, count:] - motion @ steady.news @ now.T
    later = (steady.whitening @ signals[:, :count] @ missed).T
    return _Recovery(now, later, np.zeros((0, 0)))


def _rank(matrix: Matrix) -> int:
    return int(np.sum(np.linalg.svd(bounded_rows(matrix), compute_uv=False) > RANK_TOLERANCE))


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
    left = np.diag(unexplained)
    if not np.isfinite(left).all():
        return Verdict(None, f"{who} may or may not recover the shocks: the test could not be computed accurately.")
    if left.max(initial=0.0) < RECOVERED:
        return Verdict(True, f"{who} can recover every shock: {finding}.")
    return Verdict(False, f"{who} cannot recover {leading_names(left, shocks)}: {finding}.")
