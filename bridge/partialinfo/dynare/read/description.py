"""What the hooks say about a model, read into a `LinearModel`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.dynare.read.generated import TapeMaker, jacobian_columns
from partialinfo.dynare.read.generated_files import GeneratedFiles
from partialinfo.dynare.read.groups import stated_groups, with_auxiliaries
from partialinfo.dynare.read.policy import PlannerDescription
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError, PartialInfoWarning, Unsolvable
from partialinfo.linalg.compiling import plain
from partialinfo.model import causes
from partialinfo.model.equations import in_logs
from partialinfo.model.error_process import ErrorProcess, with_error_process
from partialinfo.model.groups import Groups
from partialinfo.model.linear import LinearModel, groups_in, joint_covariance
from partialinfo.model.names import listing, positions
from partialinfo.model.policy import GROUPS_REFUSED
from partialinfo.model.recipes import places_of
from partialinfo.solve.policy import under_policy

# Dynare's kinds of auxiliary variable.
_LONG_LEAD, _LONG_LAG, _SHOCK_LEAD, _SHOCK_LAG, _EXPECTATION = range(5)


@dataclass(frozen=True, eq=False)
class Description:
    """A model as the hooks describe it. `tree` has the fields of the group `model` in docs/formats.md."""

    tree: dict[str, Any]
    settings: Settings

    def names(self, field: str) -> tuple[str, ...]:
        """Return the names in `field` of the tree."""
        return tuple(self.tree[field])

    def vector(self, field: str) -> Vector:
        """Return a flat copy of the numbers in `field` of the tree."""
        return np.array(self.tree[field], dtype=float).ravel()

    @property
    def declared(self) -> tuple[str, ...]:
        """The variables without Dynare's auxiliary ones."""
        return self.names("variables")[: int(self.vector("declared")[0])]

    @property
    def instruments(self) -> list[str]:
        """The shocks that the options name as policy instruments."""
        return self.settings.names("partialinfo.instruments")

    @cached_property
    def columns(self) -> Indices:
        """The place in [lag, now, lead] of each variable column of Dynare's Jacobian."""
        return jacobian_columns(self.tree["lead_lag_incidence"], bool(self.vector("maximum_lag")[0]))

    def generated(self, package: Path) -> GeneratedFiles:
        """Return the functions that Dynare wrote for this model in the folder `package`."""
        return GeneratedFiles(package, len(self.tree["variables"]), self.columns)

    @cached_property
    def planner(self) -> PlannerDescription | None:
        """The planner of ramsey_model or discretionary_policy, if there is one."""
        return PlannerDescription(self.tree, self.settings) if "policy" in self.tree else None

    @property
    def rows(self) -> Indices:
        """The place in our Jacobian of each row of Dynare's."""
        return self.planner.rows if self.planner else np.arange(len(self.tree["variables"]))

    @cached_property
    def tapes(self) -> TapeMaker:
        """What turns this model's formulas into tapes."""
        return TapeMaker(
            parameters=len(self.tree["parameters"]),
            variables=len(self.tree["variables"]),
            exogenous=self.vector("exogenous_values").size,
            shocks=len(self.tree["shocks"]),
            columns=self.columns,
        )

    def chosen(self, listed: list[str]) -> Indices:
        """Return the positions of the variables `listed` after a command, or of all declared ones if there are none."""
        return positions(list(dict.fromkeys(listed or self.declared)), self.names("variables"), "variable")

    def places(self, names: Sequence[str]) -> Indices:
        """Return where the values of the parameters `names` go, as in a `Recipe`."""
        return places_of(names, self.names("parameters"), self.names("shocks"), self.names("observed"))

    def initial_levels(self, model: LinearModel) -> Vector | None:
        """Return the values that histval gives to the variables of `model`, in logs where it is; None without it."""
        if not self.tree["history"].size:
            return None
        levels = self.tree["history"][:, -1].copy()
        logged = (self.logged > 0) & np.isin(np.arange(len(levels)), model.states)
        if (levels[logged] <= 0).any():
            raise PartialInfoError("Under loglinear, histval must give a positive value to every lagged variable.")
        levels[logged] = np.log(levels[logged])
        return levels

    def auxiliary(self, *kinds: int) -> list[int]:
        """Return the positions of the auxiliary variables of these `kinds`, by Dynare's numbers."""
        table = np.reshape(self.tree["auxiliary"], (-1, 2)).astype(int)
        return [int(index) - 1 for index, kind in table if kind in kinds]

    @property
    def logged(self) -> Vector:
        """1 for each variable that the option loglinear puts in logs, and 0 for the others."""
        marks = np.full(len(self.tree["variables"]), float(self.settings.flag("loglinear")))
        marks[self.auxiliary(_SHOCK_LEAD, _SHOCK_LAG)] = 0.0
        return marks

    def spread(self, jacobia: Matrix) -> Matrix:
        """Return Dynare's Jacobian `jacobia` as [lag, now, lead, impact]."""
        count = len(self.tree["variables"])
        shocks = len(self.tree["shocks"])
        used = len(self.columns)
        result = np.zeros((count, 3 * count + shocks))
        result[np.ix_(self.rows, self.columns)] = jacobia[:, :used]
        result[self.rows, 3 * count :] = jacobia[:, used : used + shocks]
        return result

    def definitions(self, kind: int) -> dict[int, int]:
        """Return the equation that defines each auxiliary variable of this `kind`, by the variable's position."""
        count = len(self.tree["variables"])
        now = self.spread(self.tree["jacobia"])[:, count : 2 * count]
        # The preprocessor appends one equation for each auxiliary variable, not always in their order.
        free = list(range(len(self.declared), count))
        found = {}
        for index in self.auxiliary(kind):
            own = [row for row in free if now[row, index] == 1.0]
            found[index] = index if index in own or not own else own[0]
        return found

    @cached_property
    def estimates(self) -> Indices:
        """The entries of the Jacobian that stand inside an EXPECTATION operator."""
        count = len(self.tree["variables"])
        width = 3 * count + len(self.tree["shocks"])
        entries = [
            (row, column)
            for index, row in self.definitions(_EXPECTATION).items()
            for column in [*range(2 * count), *range(3 * count, width)]
            if column != count + index
        ]
        return np.array(entries, dtype=np.int64).reshape(-1, 2)

    def joint(self, of_shocks: str, of_errors: str, with_errors: bool) -> Matrix:
        """Return the field `of_shocks`, followed along the diagonal by the field `of_errors` if `with_errors`."""
        count = len(self.tree["observed"]) if with_errors else 0
        errors = self.tree[of_errors] if self.tree[of_errors].shape == (count, count) else np.zeros((count, count))
        return joint_covariance(self.tree[of_shocks], errors)

    def model(self, *, with_errors: bool = False) -> LinearModel:
        """Return the model where Dynare linearised it. `with_errors` keeps measurement errors of variance 0."""
        if self.tree["failure"]:
            raise Unsolvable(self.tree["failure"], causes.NO_STEADY_STATE)
        if self.planner and self.has_groups:
            raise PartialInfoError(GROUPS_REFUSED)
        policy = self.planner and self.planner.policy()
        variables = self.names("variables")
        count = len(variables)
        jacobian = self.spread(self.tree["jacobia"])
        levels = self.vector("steady_state")
        cause, steady_state = plain(in_logs)(jacobian, levels, self.logged)
        if cause == causes.NOT_POSITIVE:
            names = [variables[i] for i in np.flatnonzero((levels <= 1e-16) & (self.logged > 0))]
            raise Unsolvable(
                f"The option loglinear needs a positive steady state, and that of {listing(names)} is not. "
                "Write the model in logs where you want them, and drop the option.",
                cause,
            )
        actual = jacobian.copy()
        actual[tuple(self.estimates.T)] = 0.0
        with_errors = with_errors or bool(np.any(self.tree["error_covariance"])) or self.error_process is not None
        model = LinearModel(
            variables=variables,
            shocks=self.names("shocks"),
            equations=self._equation_labels(),
            jacobian=jacobian,
            actual=actual,
            states=self.columns[self.columns < count],
            forward=self.columns[self.columns >= 2 * count] - 2 * count,
            steady_state=steady_state[0],
            covariance=self.joint("shock_covariance", "error_covariance", with_errors),
            observed=self.names("observed"),
            agents_observe=self._watched(),
            agents_know=tuple(self.settings.names("partialinfo.agents_know")),
            auxiliary=count - len(self.declared),
        )
        if not with_errors and model.information_is_full:
            model = replace(model, agents_observe=None)
        if policy:
            model = under_policy(model, policy)
        if self.has_groups:
            tolerance = self.settings.raw("partialinfo.group_tolerance")
            tolerance = None if tolerance is None else self.settings.number("partialinfo.group_tolerance", np.nan)
            model = replace(model, groups=self.groups_from(model, stated_groups(self.settings), self.tags, tolerance))
        if self.error_process is None:
            return model
        return with_error_process(model, self.error_process.persistence(self.vector("steady_parameters")))

    @property
    def tags(self) -> list[str | None]:
        """The group that each declared equation names, or None."""
        return [tag or None for tag in self.tree.get("equation_agents", [""] * len(self.declared))]

    @property
    def has_groups(self) -> bool:
        """Whether the equations or the options say anything about groups of agents."""
        options = (self.settings.raw(f"partialinfo.{name}") for name in ("groups", "group_tolerance"))
        return any(self.tags) or any(option is not None for option in options)

    def groups_from(self, model: LinearModel, statement: Any, tags: Any, tolerance: float | None) -> Groups:
        """Return the groups of a `statement`, `tags` and `tolerance` about `model`, which came from here."""
        parameters = dict(zip(self.names("parameters"), self.vector("steady_parameters").tolist(), strict=True))
        definitions: dict[int, int] = {}
        for kind in np.unique(np.reshape(self.tree["auxiliary"], (-1, 2))[:, 1]):
            definitions |= self.definitions(int(kind))
        groups = groups_in(model, statement, tags, tolerance, parameters)
        return with_auxiliaries(groups, model, definitions, self.auxiliary(_EXPECTATION))

    @cached_property
    def error_process(self) -> ErrorProcess | None:
        """The law of the measurement errors, or None if they are white."""
        given = self.settings.raw("partialinfo.error_ar")  # a cell comes as a list of texts, column by column
        count = len(self.tree["observed"])
        if given is None:
            return None
        if np.shape(given) not in ((count, count), (count**2,)) or not count:
            raise PartialInfoError(
                f"options_.partialinfo.error_ar must be {count} by {count}, with a row and a column for each "
                "variable in varobs. For independent errors, put their persistences on its diagonal."
            )
        fixed = np.zeros((count, count))
        places = []
        for (i, j), entry in np.ndenumerate(np.reshape(given, (count, count), order="F")):
            if isinstance(entry, str) and entry[:1] not in tuple("+-.0123456789"):
                places.append((i, j, *positions([str(entry)], self.names("parameters"), "parameter in error_ar")))
            else:
                try:
                    fixed[i, j] = float(entry)
                except ValueError:
                    raise PartialInfoError(
                        f"'{entry}' in error_ar is neither a number nor a parameter's name."
                    ) from None
        return ErrorProcess(fixed, np.array(places, dtype=np.int64).reshape(-1, 3))

    def _watched(self) -> tuple[str, ...] | None:
        """What agents observe: agents_observe or else varobs, and varexobs. None if they see everything."""
        if self.settings.names("partialinfo.agents_observe") == ["all"] and "all" not in self.declared:
            return None
        asked = self.settings.flag("partial_information") or self.settings.flag("usePartInfo")
        if "agents_observe" in (self.settings.raw("partialinfo") or {}):
            watched = tuple(self.settings.names("partialinfo.agents_observe"))
        elif not (watched := self.names("observed")) or (self.error_process is not None and not asked):
            return None
        return watched + tuple(name for name in self.settings.names("varexobs") if name not in watched)

    def _equation_labels(self) -> tuple[str, ...]:
        labels = []
        tags = dict(zip(self.rows.tolist(), self.names("equation_names"), strict=False))
        planners = self.planner.conditions.tolist() if self.planner else []
        for row in range(len(self.tree["variables"])):
            label = f"equation {row + 1}"
            if (tag := tags.get(row)) and not tag.isdigit():
                label += f" ('{tag}')"
            if row in planners:
                label = f"the planner's condition {planners.index(row) + 1}"
            elif row >= len(self.declared):
                label += f" (added by Dynare for {self.tree['variables'][row]})"
            labels.append(label)
        return tuple(labels)

    def refuse_announced_paths(self) -> None:
        """Refuse a model with varexo_det, whose path a forecast would leave out."""
        if self.vector("exogenous_values").size > len(self.tree["shocks"]):
            raise PartialInfoError(
                "forecast does not support varexo_det under partial information. Model the announced path as news "
                "shocks."
            )

    def warn_of_long_leads(self, model: LinearModel) -> None:
        """Warn if Dynare has moved lagged values of `model` inside an expectation, along with a long lead."""
        if model.agents_observe is None and model.groups is None:
            return
        rows = [row for kind in (_LONG_LEAD, _SHOCK_LEAD) for row in self.definitions(kind).values()]
        lagged = np.flatnonzero(model.part("lag")[rows].any(axis=0)).tolist()
        if not lagged:
            return
        copies = self.definitions(_LONG_LAG) | self.definitions(_SHOCK_LAG)
        inside = dict.fromkeys(_original_of(index, copies, model) for index in lagged)
        warnings.warn(
            f"In a nonlinear term with a lead of two or more periods, or of a shock, {listing(list(inside))} "
            "stands for agents' estimate and not for the true value, because Dynare puts the whole term inside "
            "the expectation. To avoid that, declare a variable for the lead, such as z_next = z(+1).",
            PartialInfoWarning,
            stacklevel=2,
        )


def _original_of(index: int, copies: dict[int, int], model: LinearModel) -> str:
    """The variable or shock of which an auxiliary variable is a lagged copy; any other's own name."""
    for _ in range(len(copies)):
        if index not in copies:
            break
        impact = model.part("impact")[copies[index]]
        if impact.any():
            return model.shocks[np.abs(impact).argmax()]
        index = int(np.abs(model.part("lag")[copies[index]]).argmax())
    return model.variables[index]
