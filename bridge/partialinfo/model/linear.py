"""A linear model at one set of parameters, with who observes what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.factors import lower_factor
from partialinfo.model.groups import Groups, Vocabulary, checked_groups
from partialinfo.model.names import positions
from partialinfo.model.policy import Policy

MOST_VARIABLES = 1500
_PARTS = ("lag", "now", "lead", "impact")


@dataclass(frozen=True, eq=False)
class LinearModel:
    """lag y(t-1) + now y(t) + lead E y(t+1) + impact e(t) = 0, in deviations from the steady state.

    Build one with `linear_model`.
    """

    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    equations: tuple[str, ...]
    """How messages refer to each equation."""
    jacobian: Matrix
    """[lag, now, lead, impact], counting the terms in agents' estimates with their true values."""
    actual: Matrix
    """The same without the terms in agents' estimates of current and past values."""
    states: Indices
    """The positions of the variables that appear lagged."""
    forward: Indices
    """The positions of the variables that appear with a lead."""
    steady_state: Vector
    covariance: Matrix
    """Of the shocks and then, if there are any, of the measurement errors on `observed`."""
    observed: tuple[str, ...]
    """The variables in the data."""
    agents_observe: tuple[str, ...] | None
    """Variables and shocks. None means perfect information."""
    agents_know: tuple[str, ...] = ()
    """Variables that never surprise agents; they select an equilibrium where `now` is singular."""
    error_levels: int = 0
    """With serially correlated errors, the last variables are those errors, and `impact` also has a
    column for each one's innovation."""
    auxiliary: int = 0
    """How many variables at the end of `economy` the user did not declare, such as copies for long lags."""
    groups: Groups | None = None
    """With groups, `agents_observe` is only about the agents of the equations that name none."""
    policy: Policy | None = None
    """The planner whose conditions are among the equations, if policy is optimal."""

    def __post_init__(self) -> None:
        if len(self.variables) > MOST_VARIABLES:
            raise PartialInfoError(
                f"The model has {len(self.variables)} variables, auxiliary ones included, and the limit "
                f"is {MOST_VARIABLES}. Substitute some out or shorten the longest leads and lags."
            )
        positions(self.observed, self.variables, "observed variable")
        positions(self.agents_observe or (), self.variables + self.shocks, "variable or shock in agents_observe")
        positions(self.agents_know, self.variables, "variable in agents_know")
        if self.policy is not None:
            self.policy.check_information(self.agents_observe is None, self.groups is not None)
        if not np.isfinite(self.jacobian).all():
            row, column = np.argwhere(~np.isfinite(self.jacobian))[0]
            name = (self.variables * 3 + self.disturbances)[column]
            raise PartialInfoError(
                f"The derivative of {self.equations[row]} with respect to {name} is not a finite number. "
                "Give every parameter a value, and check for a log or a division at a steady state of 0."
            )
        symmetric = np.allclose(self.covariance, self.covariance.T, rtol=1e-10, atol=0)
        if not (symmetric and np.isfinite(self.covariance).all() and _is_semidefinite(self.covariance)):
            raise PartialInfoError(
                "The covariance of the shocks or of the measurement errors is not symmetric and positive "
                "semidefinite. Check that every variance has a value and that the correlations can coexist."
            )

    @property
    def economy(self) -> tuple[str, ...]:
        """The variables without the levels of serially correlated errors."""
        return self.variables[: len(self.variables) - self.error_levels]

    @property
    def declared(self) -> int:
        """The number of leading variables that the user declared."""
        return len(self.economy) - self.auxiliary

    @property
    def every_variable_is_seen(self) -> bool:
        """Whether agents observe each declared variable, with no measurement error."""
        if self.agents_observe is None:
            return True
        noisy = np.diag(self.covariance)[len(self.shocks) :].any()
        return set(self.economy[: self.declared]) <= set(self.agents_observe) and not noisy

    @property
    def information_is_full(self) -> bool:
        """Whether what agents observe is as good as seeing everything.

        The variables tell all that matters of a shock, unless it acts with a lag or through agents' estimate of it.
        """
        if self.agents_observe is None:
            return True
        impact = self.part("impact")[: len(self.economy), : len(self.shocks)]
        actual = self.part("impact", actual=True)[: len(self.economy), : len(self.shocks)]
        matters = impact[self.declared :].any(axis=0) | (impact != actual).any(axis=0)
        return self.every_variable_is_seen and set(np.array(self.shocks)[matters]) <= set(self.agents_observe)

    @property
    def errors(self) -> tuple[str, ...]:
        """The observables that have a column of measurement error: all of them or none."""
        return self.observed[: len(self.covariance) - len(self.shocks)]

    @property
    def disturbances(self) -> tuple[str, ...]:
        """A name for each row of `covariance`."""
        return self.shocks + tuple(f"{name}_error" for name in self.errors)

    @property
    def factor(self) -> Matrix:
        """The lower Cholesky factor of `covariance`, which turns unit shocks into the disturbances."""
        factor, _ = lower_factor(self.covariance)
        return factor

    def part(self, name: str, *, actual: bool = False) -> Matrix:
        """Return a view of the block of the Jacobian whose `name` is "lag", "now", "lead" or "impact".

        With `actual`, the terms in agents' estimates of current and past values are left out.
        """
        size = len(self.variables)
        source = self.actual if actual else self.jacobian
        first = _PARTS.index(name) * size
        return source[:, first:] if name == "impact" else source[:, first : first + size]


def linear_model(
    *,
    now: ArrayLike,
    impact: ArrayLike,
    lead: ArrayLike | None = None,
    lag: ArrayLike | None = None,
    estimate: ArrayLike | None = None,
    variables: Sequence[str] | None = None,
    shocks: Sequence[str] | None = None,
    shock_covariance: ArrayLike | None = None,
    steady_state: ArrayLike | None = None,
    observed: Sequence[str] = (),
    error_covariance: ArrayLike | None = None,
    agents_observe: Sequence[str] | None = None,
    agents_know: Sequence[str] = (),
    agents: Sequence[str | None] | None = None,
    groups: Mapping[str, Mapping[str, Any]] | None = None,
    group_tolerance: float | None = None,
) -> LinearModel:
    """Describe  lead E y(t+1) + now y(t) + estimate E y(t) + lag y(t-1) + impact e(t) = 0.

    E is the expectation given the agents' information at t. Agents see the variables and shocks in
    `agents_observe`, or else `observed`, or else everything. `error_covariance` is that of the errors on
    `observed`. Omitted matrices are zero, but `shock_covariance` is the identity. Variables are
    named y1, y2, ... and shocks e1, e2, ... unless names are given. `agents_know` names variables that
    never surprise agents, which selects one solution where `now` is singular.

    With `groups`, `agents` names the group that forms each equation's expectations, or has None for the agents above.
    `checked_groups` describes both, and `group_tolerance`.

    `impact` is (variables, shocks), `steady_state` has an entry for each variable, and the other
    matrices are square. Raises PartialInfoError if a shape, an entry or a name is wrong.
    """
    size = len(checked_matrix(now, "now"))
    count = checked_matrix(impact, "impact", (size, None)).shape[1]
    variables = checked_names(variables, "y", size, "variables")
    shocks = checked_names(shocks, "e", count, "shocks")
    observed = _as_tuple(observed)
    agents_know = _as_tuple(agents_know)
    named = {"lag": lag, "now": now, "lead": lead, "estimate": estimate}
    square = {
        name: np.zeros((size, size)) if value is None else checked_matrix(value, name, (size, size))
        for name, value in named.items()
    }
    actual = np.hstack([square["lag"], square["now"], square["lead"], checked_matrix(impact, "impact", (size, count))])
    jacobian = actual.copy()
    jacobian[:, size : 2 * size] += square["estimate"]
    covariance = np.eye(count)
    if shock_covariance is not None:
        covariance = checked_matrix(shock_covariance, "shock_covariance", (count, count))
    if error_covariance is not None:
        errors = checked_matrix(error_covariance, "error_covariance", (len(observed), len(observed)))
        covariance = joint_covariance(covariance, errors)
    level = np.zeros(size)
    if steady_state is not None:
        level = checked_matrix(steady_state, "steady_state", (size, 1)).ravel()
    model = LinearModel(
        variables=variables,
        shocks=shocks,
        equations=tuple(f"equation {i + 1}" for i in range(size)),
        jacobian=jacobian,
        actual=actual,
        states=np.flatnonzero(square["lag"].any(axis=0)),
        forward=np.flatnonzero(square["lead"].any(axis=0)),
        steady_state=level,
        covariance=covariance,
        observed=observed,
        agents_observe=(observed or None) if agents_observe is None else _as_tuple(agents_observe),
        agents_know=agents_know,
    )
    if agents is None and groups is None and group_tolerance is None:
        return model
    return replace(model, groups=groups_in(model, groups or {}, agents, group_tolerance).varying())


def groups_in(model: LinearModel, statement: Any, tags: Any, tolerance: Any, parameters: Any = None) -> Groups:
    """Return `checked_groups` of a `statement`, `tags` and `tolerance` about the declared equations of `model`.

    `parameters` maps the names that private noise may have to their values, in the order of a point's `inputs`.
    """
    signals = model.economy[: model.declared] + model.shocks
    known = Vocabulary(signals, model.equations[: model.declared], parameters or {})
    return checked_groups(statement, tags, known, tolerance)


def joint_covariance(shocks: Matrix, errors: Matrix) -> Matrix:
    """Return the covariance of shocks followed by independent measurement errors, from that of each."""
    corner = np.zeros((len(shocks), len(errors)))
    return np.ascontiguousarray(np.block([[shocks, corner], [corner.T, errors]]))


def checked_matrix(value: ArrayLike, name: str, shape: tuple[int, int | None] | None = None) -> Matrix:
    """Return a user's `value` as a new matrix of finite real numbers, or raise an error that calls it `name`.

    `shape` is (rows, columns), with None for any number of columns. Without it the matrix must be square.
    A number or a list becomes a column, or a row if one row is wanted.
    """
    try:
        if np.iscomplexobj(value):
            raise TypeError
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise PartialInfoError(f"`{name}` must be a matrix of real numbers.") from None
    if matrix.ndim < 2:
        matrix = matrix.reshape((1, -1) if shape and shape[0] == 1 else (-1, 1))
    rows, columns = shape or (len(matrix), len(matrix))
    if matrix.ndim != 2 or len(matrix) != rows or columns not in (None, matrix.shape[1]):
        needed = f"{rows} rows" if columns is None else f"shape {(rows, columns)}"
        raise PartialInfoError(f"`{name}` has shape {matrix.shape}, but the model needs {needed}.")
    if not np.isfinite(matrix).all():
        raise PartialInfoError(f"`{name}` holds NaN or an infinity. Give every entry a finite value.")
    return np.ascontiguousarray(matrix)


def _is_semidefinite(covariance: Matrix) -> bool:
    _, semidefinite = lower_factor(covariance)
    return semidefinite


def _as_tuple(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def checked_names(given: Sequence[str] | None, stem: str, count: int, what: str) -> tuple[str, ...]:
    """Return the `given` names, or by default `stem` followed by 1 to `count`.

    Raises an error about the argument `what` unless there are `count` different names.
    """
    names = tuple(f"{stem}{i + 1}" for i in range(count)) if given is None else _as_tuple(given)
    if len(names) != count or len(set(names)) != count:
        raise PartialInfoError(f"`{what}` must hold {count} different names, one for each column.")
    return names
