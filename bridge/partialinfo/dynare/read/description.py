"""What the hooks say about a model, read into a `LinearModel`."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.generated import TapeMaker, jacobian_columns
from partialinfo.errors import PartialInfoError, PartialInfoWarning, Unsolvable
from partialinfo.linalg.compiling import plain
from partialinfo.model import causes
from partialinfo.model.equations import in_logs
from partialinfo.model.error_process import ErrorProcess, with_error_process
from partialinfo.model.linear import LinearModel, joint_covariance
from partialinfo.model.names import listing, positions

# Dynare's kinds of auxiliary variable.
_LONG_LEAD, _LONG_LAG, _SHOCK_LEAD, _SHOCK_LAG, _EXPECTATION = range(5)


@dataclass(frozen=True, eq=False)
class Description:
    """`tree` has the fields of the group `model` in docs/formats.md."""

    tree: dict[str, Any]
    settings: Settings

    def names(self, field: str) -> tuple[str, ...]:
        return tuple(self.tree[field])

    def vector(self, field: str) -> Vector:
        return np.array(self.tree[field], dtype=float).ravel()

    @property
    def declared(self) -> tuple[str, ...]:
        """The variables without Dynare's auxiliary ones."""
        return self.names("variables")[: int(self.vector("declared")[0])]

    @cached_property
    def columns(self) -> Indices:
        return jacobian_columns(self.tree["lead_lag_incidence"], bool(self.vector("maximum_lag")[0]))

    @cached_property
    def tapes(self) -> TapeMaker:
        parameters, variables, shocks = (len(self.tree[field]) for field in ("parameters", "variables", "shocks"))
        return TapeMaker(parameters, variables, self.vector("exogenous_values").size, shocks, self.columns)

    def auxiliary(self, *kinds: int) -> list[int]:
        table = np.reshape(self.tree["auxiliary"], (-1, 2)).astype(int)
        return [int(index) - 1 for index, kind in table if kind in kinds]

    @property
    def logged(self) -> Vector:
        marks = np.full(len(self.tree["variables"]), float(self.settings.flag("loglinear")))
        marks[self.auxiliary(_SHOCK_LEAD, _SHOCK_LAG)] = 0.0
        return marks

    def spread(self, jacobia: Matrix) -> Matrix:
        """Dynare's Jacobian as [lag, now, lead, impact]."""
        count, shocks, used = len(self.tree["variables"]), len(self.tree["shocks"]), len(self.columns)
        result = np.zeros((count, 3 * count + shocks))
        result[:, self.columns], result[:, 3 * count :] = jacobia[:, :used], jacobia[:, used : used + shocks]
        return result

    def definitions(self, kind: int) -> list[tuple[int, int]]:
        """The equation and index of each auxiliary variable of this kind."""
        count = len(self.tree["variables"])
        now = self.spread(self.tree["jacobia"])[:, count : 2 * count]
        # The preprocessor appends one equation for each auxiliary variable, not always in their order.
        free = list(range(len(self.declared), count))
        found = []
        for index in self.auxiliary(kind):
            own = [row for row in free if now[row, index] == 1.0]
            found.append((index if index in own or not own else own[0], index))
        return found

    @cached_property
    def estimates(self) -> Indices:
        """The entries of the Jacobian that stand inside an EXPECTATION operator."""
        count, width = len(self.tree["variables"]), 3 * len(self.tree["variables"]) + len(self.tree["shocks"])
        entries = [
            (row, column)
            for row, index in self.definitions(_EXPECTATION)
            for column in [*range(2 * count), *range(3 * count, width)]
            if column != count + index
        ]
        return np.array(entries, dtype=np.int64).reshape(-1, 2)

    def joint(self, of_shocks: str, of_errors: str, with_errors: bool) -> Matrix:
        shocks, count = self.tree[of_shocks], len(self.tree["observed"]) if with_errors else 0
        errors = self.tree[of_errors] if self.tree[of_errors].shape == (count, count) else np.zeros((count, count))
        return joint_covariance(shocks, errors)

    def model(self, *, with_errors: bool = False) -> LinearModel:
        """The model where Dynare linearised it. `with_errors` keeps measurement errors of variance 0."""
        if self.tree["failure"]:
            raise Unsolvable(self.tree["failure"], causes.NO_STEADY_STATE)
        variables, observed, count = (
            self.names("variables"),
            self.names("observed"),
            len(self.tree["variables"]),
        )
        jacobian, levels = self.spread(self.tree["jacobia"]), self.vector("steady_state")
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
            observed=observed,
            agents_observe=self._agents(with_errors, jacobian, actual),
            agents_know=tuple(self.settings.names("partialinfo.agents_know")),
        )
        if self.error_process is None:
            return model
        return with_error_process(model, self.error_process.persistence(self.vector("steady_parameters")))

    @cached_property
    def error_process(self) -> ErrorProcess | None:
        """The hooks send a cell as a list of texts, column by column."""
        given, count = self.settings.raw("partialinfo.error_ar"), len(self.tree["observed"])
        if given is None:
            return None
        if np.shape(given) not in ((count, count), (count**2,)) or not count:
            raise PartialInfoError(
                f"options_.partialinfo.error_ar must be {count} by {count}, with a row and a column for each "
                "variable in varobs. For independent errors, put their persistences on its diagonal."
            )
        fixed, places = np.zeros((count, count)), []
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

    def _agents(self, with_errors: bool, jacobian: Matrix, actual: Matrix) -> tuple[str, ...] | None:
        if self.settings.names("partialinfo.agents_observe") == ["all"] and "all" not in self.declared:
            return None
        asked = self.settings.flag("partial_information") or self.settings.flag("usePartInfo")
        if "agents_observe" in (self.settings.raw("partialinfo") or {}):
            watched = tuple(self.settings.names("partialinfo.agents_observe"))
        elif not (watched := self.names("observed")) or (self.error_process is not None and not asked):
            return None
        impact = slice(3 * len(jacobian), None)
        shocks_matter = self.auxiliary(_SHOCK_LAG) or (jacobian[:, impact] != actual[:, impact]).any()
        positions(watched, self.names("variables"), "variable in agents_observe")
        if set(watched) >= set(self.declared) and not (with_errors or shocks_matter):
            return None  # then the solution is unique even where `now` is singular
        return watched

    def _equation_labels(self) -> tuple[str, ...]:
        variables, tags = self.names("variables"), self.names("equation_names")
        return tuple(
            f"equation {row + 1}"
            + (f" ('{tag}')" if tag and not tag.isdigit() else "")
            + (f" (added by Dynare for {variables[row]})" if row >= len(self.declared) else "")
            for row, tag in enumerate(tags)
        )

    def refuse_announced_paths(self) -> None:
        if self.vector("exogenous_values").size > len(self.tree["shocks"]):
            raise PartialInfoError(
                "forecast does not support varexo_det under partial information. Model the announced path as news "
                "shocks."
            )

    def warn_of_long_leads(self, model: LinearModel) -> None:
        """Dynare moves a whole nonlinear term with a long lead, or a shock's lead, inside the expectation."""
        rows = [row for kind in (_LONG_LEAD, _SHOCK_LEAD) for row, _ in self.definitions(kind)]
        lagged = np.flatnonzero(model.part("lag")[rows].any(axis=0)).tolist()
        inside = dict.fromkeys(self._origin(model, index) for index in lagged)
        if inside and model.agents_observe is not None:
            warnings.warn(
                f"In a nonlinear term with a lead of two or more periods, or of a shock, {listing(list(inside))} "
                "stands for agents' estimate and not for the true value, because Dynare puts the whole term inside "
                "the expectation. To avoid that, declare a variable for the lead, such as z_next = z(+1).",
                PartialInfoWarning,
                stacklevel=2,
            )

    def _origin(self, model: LinearModel, index: int) -> str:
        """The variable or shock of which an auxiliary variable is a lagged copy; any other's own name."""
        copies = {copy: row for kind in (_LONG_LAG, _SHOCK_LAG) for row, copy in self.definitions(kind)}
        while (row := copies.pop(index, None)) is not None:
            if model.part("impact")[row].any():
                return model.shocks[np.abs(model.part("impact")[row]).argmax()]
            index = int(np.abs(model.part("lag")[row]).argmax())
        return model.variables[index]
