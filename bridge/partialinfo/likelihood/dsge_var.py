"""The DSGE-VAR of Del Negro and Schorfheide (2004), with a prior from the model's own moments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.derived import DerivedLikelihood
from partialinfo.linalg.autocovariances import autocovariances
from partialinfo.linalg.compiling import compiled
from partialinfo.linalg.doubling import stationary_covariance
from partialinfo.model import causes


class VarEstimate(NamedTuple):
    """A VAR's coefficients, the covariance of its residuals, and the inverse of its regressors' sum of squares."""

    coefficients: Matrix
    """(lags x observed + 1, observed), with the constant last."""
    residuals: Matrix
    inverse_moments: Matrix


@dataclass(frozen=True, eq=False)
class DsgeVarLikelihood(DerivedLikelihood):
    """The data's first `lags` rows are initial conditions. As in Dynare, they count in the sample's length."""

    lags: int
    weight_at: int
    """The position among the parameters of the weight of the prior against the data."""

    def __post_init__(self) -> None:
        self.require_complete_and_stationary("dsge_var")
        if self.data.presample:
            raise PartialInfoError("dsge_var cannot be combined with presample. Use first_obs.")

    @property
    def identity(self) -> object:
        """The number of lags, with the usual likelihood's settings."""
        return "dsge_var", self.lags, self.usual.identity

    @property
    def least_weight(self) -> float:
        """The weight below which the prior is improper."""
        return (len(self.data.columns) * (self.lags + 1) + 1) / len(self.data.values)

    @cached_property
    def _sample_moments(self) -> Matrix:
        """The sum of squares of (lags, constant, current)."""
        values = self.data.values
        lagged = [values[self.lags - lag : len(values) - lag] for lag in range(1, self.lags + 1)]
        stacked = np.hstack([*lagged, np.ones((len(values) - self.lags, 1)), values[self.lags :]])
        return stacked.T @ stacked

    def moments(self, values: Vector) -> tuple[int, float, Matrix]:
        """Return the cause, the prior's weight, and the model's second moments of (lags, constant, current).

        All are at the estimated `values`.
        """
        cause, point, motion = self.usual.motion(values)
        if cause:
            return cause, np.nan, np.zeros((0, 0))
        if point.trend.any():
            raise PartialInfoError(
                "dsge_var cannot be combined with observation_trends. Take the trends out of the data."
            )
        size = len(motion.state)
        transition = np.ascontiguousarray(motion.state[:, :size])
        loading = motion.state[:, size:]
        on_state, on_shock = np.hsplit(self.usual.layout.data.units[:, None] * motion.measured, [size])
        variance, finite = compiled(stationary_covariance)(transition, loading @ loading.T)
        covariances = autocovariances(transition, loading, on_state, on_shock, variance, self.lags)
        ages = [*range(1, self.lags + 1), 0]
        central = np.block([[covariances[j - i] if j >= i else covariances[i - j].T for j in ages] for i in ages])
        constant = self.lags * len(on_state)
        central = np.insert(np.insert(central, constant, 0.0, axis=0), constant, 0.0, axis=1)
        mean = np.insert(np.tile(point.steady_state[0, self.data.columns], self.lags + 1), constant, 1.0)
        weight = float(point.inputs[0, self.weight_at])
        cause = causes.SOLVED if finite else causes.NOT_STATIONARY
        return cause if weight >= self.least_weight else causes.OUTSIDE_PRIOR, weight, central + np.outer(mean, mean)

    def __call__(self, values: Vector) -> tuple[float, int]:
        """Return the log density with the VAR integrated out, and the cause; -inf unless the cause is SOLVED."""
        from scipy.special import multigammaln

        cause, weight, moments = self.moments(values)
        if cause:
            return -np.inf, cause
        if not (np.isfinite(moments).all() and np.isfinite(self._sample_moments).all()):
            return -np.inf, causes.NOT_COMPUTED
        periods, count = self.data.values.shape
        regressors = len(moments) - count
        try:
            prior = np.linalg.cholesky(moments)
        except np.linalg.LinAlgError:
            return -np.inf, causes.SINGULAR_LIKELIHOOD
        if (np.diag(prior) ** 2 < 1e-13 * np.diag(moments)).any():
            return -np.inf, causes.SINGULAR_LIKELIHOOD
        if weight == np.inf:  # the VAR's coefficients are the model's own
            whitening = np.linalg.inv(prior)[regressors:]
            squares = np.trace(whitening @ self._sample_moments @ whitening.T)
            volume = np.log(np.diag(prior)[regressors:]).sum()
            return float(-periods * (volume + count * np.log(2 * np.pi) / 2) - squares / 2), causes.SOLVED

        def log_constant(factor: Matrix, observations: float) -> float:
            """Of the normal-inverse-Wishart density with these sums of squares."""
            logs = np.log(np.diag(factor))
            freedom = observations - regressors
            spread = freedom * (count * np.log(2) / 2 - logs[regressors:].sum())
            return float(spread - count * logs[:regressors].sum() + multigammaln(freedom / 2, count))

        artificial = weight * periods
        try:
            posterior = np.linalg.cholesky(artificial * moments + self._sample_moments)
        except np.linalg.LinAlgError:  # the sum is positive definite, so only rounding can spoil it
            return -np.inf, causes.NOT_COMPUTED
        gain = log_constant(posterior, artificial + periods) - log_constant(np.sqrt(artificial) * prior, artificial)
        return gain - periods * count * np.log(2 * np.pi) / 2, causes.SOLVED

    def regressions(self, values: Vector) -> tuple[float, VarEstimate, VarEstimate]:
        """Return the prior's weight at `values`, and the VAR under the prior and under the posterior."""
        cause, weight, moments = self.moments(values)
        if cause:
            raise self.explain(values, cause)
        periods, count = self.data.values.shape

        def regression(sums: Matrix, observations: float) -> VarEstimate:
            inverse: Any = np.linalg.inv(sums[:-count, :-count])
            coefficients = inverse @ sums[:-count, -count:]
            residuals = sums[-count:, -count:] - sums[-count:, :-count] @ coefficients
            return VarEstimate(coefficients, residuals / observations, inverse)

        prior = regression(moments, 1.0)
        if weight == np.inf:
            return weight, prior, prior
        return weight, prior, regression(weight * periods * moments + self._sample_moments, (1 + weight) * periods)

    def explain(self, values: Vector, cause: int) -> PartialInfoError:
        """Return the error that says why the likelihood failed at `values` with this `cause`."""
        if cause == causes.OUTSIDE_PRIOR:
            return PartialInfoError(
                f"dsge_prior_weight must be at least {self.least_weight:.4f} for this sample and these lags. Raise it."
            )
        return super().explain(values, cause)
