"""Optimal policy from Python, for a planner who sees what agents see."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.describing import names_of
from partialinfo.api.model import Model
from partialinfo.api.solution import Solution
from partialinfo.api.tables import Page, Printable, titled
from partialinfo.errors import PartialInfoError
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import real_number, whole_number
from partialinfo.model.policy import Objective, Policy, refuse_policy
from partialinfo.terminal import reporting
from partialinfo.workflow.policy import loss_of, welfare_of
from partialinfo.workflow.simple_rule import RuleSearch, best_rule

Weights = Mapping[str, float]
"""The weight of a variable's variance by its name, and that of a covariance by two names, as in "pi, y"."""


@dataclass(frozen=True, eq=False, repr=False)
class SimpleRule(Printable):
    """The best coefficients of a policy rule. Get one from `optimal_simple_rule`.

    Example:
        >>> rule = partialinfo.optimal_simple_rule(model, {"inflation": 1, "interest_rate": 0.5}, ["response"])
        >>> responses = rule.solution.impulse_responses("e_cost")
    """

    coefficients: pd.Series
    """Their values, by name."""
    loss: pd.Series
    """Under this rule, as `policy_loss` gives it."""
    initial_loss: float
    """At the coefficients' starting values."""
    converged: bool
    """False if the search stopped short of a minimum."""
    solution: Solution
    """The model under this rule."""

    def _page(self) -> Page:
        lines = [
            f"The loss goes from {self.initial_loss:.6g} to {self.loss['total']:.6g}, of which "
            f"{self.loss['due_to_information']:.6g} is due to imperfect information.",
            "" if self.converged else "The search did not converge.",
        ]
        return Page("Optimal simple rule", lines, [titled(self.coefficients.to_frame(), "")])


def optimal_simple_rule(
    model: Model,
    weights: Weights,
    coefficients: Sequence[str],
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    parameters: Parameters | None = None,
    optimiser: str = "bfgs",
    seed: int = 0,
    report: Callable[[str], None] | None = print,
) -> SimpleRule:
    """Choose the coefficients of a policy rule so that a weighted sum of variances is least, as Dynare's `osr` does.

    Args:
        model: A model with the rule among its equations. It may have groups of agents.
        weights: The weight of each variance, such as {"pi": 1, "y": 0.25}. The key "pi, y" weighs a covariance.
        coefficients: The names of the parameters to choose.
        bounds: The lowest and the highest value of any of them.
        parameters: Values by name, in place of the model's own, such as an estimate's `mode`. The search starts there.
        optimiser: "bfgs", "simplex", or "cmaes" for a global search.
        seed: For the random draws of "cmaes".
        report: It gets each line of progress, and None shows none.

    Example:
        >>> weights = {"inflation": 1, "gap": 0.25, "interest_rate": 0.5}
        >>> rule = partialinfo.optimal_simple_rule(model, weights, ["response"], bounds={"response": (1, 5)})
    """
    names = (coefficients,) if isinstance(coefficients, str) else tuple(coefficients)
    if not names:
        raise PartialInfoError("Name at least one parameter in `coefficients`.")
    known = model._problem.source.values
    positions(names, list(known), "coefficient")
    positions(list(bounds or {}), names, "coefficient in `bounds`")
    try:
        lower, upper = np.array([(bounds or {}).get(name, (-np.inf, np.inf)) for name in names], dtype=float).T
    except (TypeError, ValueError):
        raise PartialInfoError('Give each of the `bounds` as two numbers, as in {"phi": (1, 5)}.') from None
    given = dict(zip(*names_and_values(parameters), strict=True))
    start = np.array([given.pop(name, known[name]) for name in names], dtype=float)
    loss = loss_in(model, weights)
    search = RuleSearch(names, loss, lower, upper, optimiser, seed=whole_number(seed, "seed", 0, 2**53), others=given)
    with reporting(report) as shown:
        found = best_rule(model._problem, search, start, shown)
    return SimpleRule(
        coefficients=pd.Series(found.values, names, name="coefficient"),
        loss=pd.Series(found.loss._asdict(), name="loss"),
        initial_loss=found.initial_loss,
        converged=found.converged,
        solution=Solution(found.equilibrium, names_of(model._problem.source)),
    )


def with_policy(
    model: Model, weights: Weights, instruments: Mapping[str, str | int], *, discount: float, commitment: bool
) -> Model:
    """Return a copy of a model in which a planner, who sees what agents see, takes the place of the policy rules.

    The copy can be solved and estimated like any model. A nonlinear model is taken as linearised, and keeps its
    steady state.

    Args:
        model: A model with an equation for each instrument.
        weights: The planner's loss in each period, as weights on squared deviations from the steady state, such as
            {"pi": 1, "y": 0.25}. The key "pi, y" weighs a product.
        instruments: For each variable that the planner sets, the equation to drop: its name, or its number from 1.
        discount: The planner's discount factor.
        commitment: Whether the planner can commit, as in `ramsey_model`, or acts as in `discretionary_policy`.

    Example:
        >>> weights = {"inflation": 1, "gap": 0.25}
        >>> ramsey = partialinfo.with_policy(model, weights, {"interest_rate": 3}, discount=0.99, commitment=True)
    """
    model._refuse_learning("with_policy", "The planner takes agents to be rational.")
    linear = model._problem.linear()
    refuse_policy(linear.policy, "`with_policy`")
    if not (isinstance(instruments, Mapping) and instruments):
        raise PartialInfoError("`instruments` must give each instrument the equation that it replaces, as in {'r': 3}.")
    rows = [_equation(linear, equation) for equation in instruments.values()]
    if len(set(rows)) < len(rows):
        raise PartialInfoError("Two instruments replace the same equation. Give each one its own.")
    if not isinstance(commitment, bool | np.bool_):
        raise PartialInfoError("`commitment` must be True, or False for discretion.")
    policy = Policy(
        commitment=bool(commitment),
        instruments=positions(list(instruments), linear.variables[: linear.declared], "instrument"),
        multipliers=np.zeros(0, dtype=np.int64),
        conditions=np.array(rows, dtype=np.int64),
        objective=loss_in(model, weights)._replace(discount=real_number(discount, "discount factor")),
    )
    problem = replace(model._problem, policy=policy)
    problem.linear()  # any fault shows here, and not at the first use
    return model._changed(
        problem, "with_policy", weights=dict(weights), instruments=instruments, discount=discount, commitment=commitment
    )


def policy_loss(model: Model, weights: Weights | None = None, *, parameters: Parameters | None = None) -> pd.Series:
    """Return the expected loss in each period, and how much of it is due to imperfect information.

    Args:
        model: A model with a policy rule, or under optimal policy.
        weights: The weight of each variance, such as {"pi": 1, "y": 0.25}. The key "pi, y" weighs a covariance.
            Under optimal policy the default is the planner's own objective.
        parameters: Values by name, in place of the model's own.

    Returns:
        The loss as `total`, that of the same policy under `perfect_information`, and the difference as
        `due_to_information`. With the planner's own objective there are also its discounted sums, as
        `evaluate_planner_objective` gives them from the steady state: `unconditional`, `zero_initial_multiplier`
        and `steady_initial_multiplier`, each after `welfare_`.

    Example:
        >>> cost = partialinfo.policy_loss(model, {"inflation": 1, "gap": 0.25})["due_to_information"]
    """
    equilibrium = model.solve(parameters)._equilibrium
    policy = equilibrium.model.policy
    if weights is not None:
        found = loss_of(equilibrium, loss_in(model, weights), model._problem.radius)._asdict()
    elif policy is None:
        raise PartialInfoError("The model has no planner, and so no loss of its own. Give `weights`.")
    else:
        found = loss_of(equilibrium, policy.objective.as_loss, model._problem.radius)._asdict()
        welfare = welfare_of(equilibrium.space, policy.objective)
        found |= {f"welfare_{name}": value for name, value in welfare._asdict().items()}
    return pd.Series(found, name="loss")


def loss_in(model: Model, weights: Weights) -> Objective:
    """Return the loss that these `weights` put on the declared variables of `model`."""
    if not isinstance(weights, Mapping | pd.Series):
        raise PartialInfoError('Give the weights by name, as in {"pi": 1, "y": 0.25}.')
    variables = model.declared
    matrix = np.zeros((len(variables), len(variables)))
    for key, weight in weights.items():
        names = [name.strip() for name in key.split(",")] if isinstance(key, str) else []
        if len(names) not in (1, 2):
            raise PartialInfoError(f'The weight {key!r} must name one variable, or two as in "pi, y".')
        row, column = (positions([name], variables, "variable in the weights")[0] for name in (names[0], names[-1]))
        matrix[row, column] += real_number(weight, f"weight of {key}")
    if not (matrix + matrix.T).any():
        raise PartialInfoError("Every weight in the loss is zero. Give the target variables weights.")
    return Objective.of_weights(matrix)


def _equation(model: LinearModel, wanted: str | int) -> int:
    labels = model.equations[: model.declared]
    if not isinstance(wanted, str):
        return whole_number(wanted, "number of the equation to replace", 1, len(labels)) - 1
    rows = [row for row, label in enumerate(labels) if label.endswith(f" ('{wanted}')")]
    if len(rows) != 1:
        raise PartialInfoError(
            f"{len(rows) or 'No'} equations are named '{wanted}'. Give the number of one of {listing(labels, 20)}."
        )
    return rows[0]
