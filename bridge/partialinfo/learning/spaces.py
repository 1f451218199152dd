"""The laws of motion of an economy of learners as state spaces."""

from dataclasses import dataclass, replace

import numpy as np

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.model.family import model_at
from partialinfo.model.names import positions
from partialinfo.statespace.state_space import FirstPeriod, StateSpace


@dataclass(frozen=True, eq=False)
class LearningSpaces:
    """Builds state spaces for `member`, which is `system` at one set of parameters.

    The state ends with the lagged copies that agents' forecasts add to the model, and then with a constant 1, which
    carries the drift.
    """

    system: LearningSystem
    member: Member

    @property
    def carried(self) -> Indices:
        """The variables in the state: those whose lags matter, and every added copy."""
        frame = self.system.design.frame
        return np.union1d(frame.states, np.arange(frame.layout.units.size, len(frame.variables)))

    @property
    def units(self) -> Vector:
        """What each of the `carried` variables is divided by in the state."""
        return self.system.design.frame.layout.units[self._origins]

    def state_at(self, deviations: Vector) -> Vector:
        """Return the state in which the model's variables, and their lags, stand at `deviations`."""
        return np.append(deviations[self._origins] / self.units, 1.0)

    def under(self, laws: Array) -> list[StateSpace]:
        """Return a constant space for each of `laws`, as `learning.motion` defines them."""
        point = self.member.point
        model = replace(model_at(self.system.family.template, point), agents_observe=None, agents_know=())
        rows = self._on_state(laws)
        basis = np.eye(rows.shape[2])
        size = self.carried.size
        layout = self.system.design.frame.layout
        owners = np.append(self._origins, -1)
        return [
            StateSpace(model, layout, point.factor, state, variables, variables, measured, stated_owners=owners)
            for state, variables, measured in zip(
                *self._rows(rows, basis[size], point.factor @ basis[size + 1 :]), strict=True
            )
        ]

    def first_period(self, variance: Matrix) -> FirstPeriod:
        """Return the start at which the variables and copies have this `variance`, and shocks move them rationally."""
        impact = self.member.rational.impact
        factor = self.member.point.factor
        count = len(impact)
        basis = np.eye(count + len(factor) + 1)  # variables and copies, unit disturbances, and 1
        with_shocks = impact @ factor[: impact.shape[1]]
        joint = np.pad(np.block([[variance, with_shocks], [with_shocks.T, np.eye(len(factor))]]), (0, 1))
        disturbances = factor @ basis[count:-1]
        (state,), (variables,), (measured,) = self._rows(basis[None, :count], basis[-1], disturbances)
        return FirstPeriod(state, variables, variables, measured, disturbances, basis[-1], joint)

    @property
    def _origins(self) -> Indices:
        return self.system.design.frame.origins[self.carried]

    def _on_state(self, laws: Array) -> Array:
        """(laws, variables and copies, state + unit disturbances)"""
        factor = self.member.point.factor
        carried = self.carried
        states = self.member.rational.economy.states
        lagged = np.searchsorted(carried, states)
        impacts = laws[:, :, states.size : -1]
        result = np.zeros((*laws.shape[:2], carried.size + 1 + len(factor)))
        result[:, :, lagged] = laws[:, :, : states.size] * self.units[lagged]
        result[:, :, carried.size] = laws[:, :, -1]
        result[:, :, carried.size + 1 :] = impacts @ factor[: impacts.shape[2]]
        return result

    def _rows(self, variables: Array, constant: Vector, disturbances: Matrix) -> tuple[Array, Array, Array]:
        """The state, the model's own variables and the data, from rows for all variables at each date."""
        model = self.system.family.template
        constants = np.broadcast_to(constant, (len(variables), 1, constant.size))
        state = np.concatenate([variables[:, self.carried] / self.units[:, None], constants], axis=1)
        measured = variables[:, positions(model.observed, model.variables, "observed variable")]
        errors = disturbances[len(model.shocks) :]
        if len(errors):
            measured = measured + errors
        return state, variables[:, : len(model.variables)], measured
