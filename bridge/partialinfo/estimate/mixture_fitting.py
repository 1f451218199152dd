"""Fitting a Student mixture to draws that are correlated, and few for the number of parameters.

A sample covariance would then be mostly noise. So each fit only corrects the last one, and only as far as two
independent halves of the draws agree.
"""

from typing import NamedTuple

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.running_moments import moments_of

# The last fit counts for this many independent draws.
PRIOR_DRAWS = 10.0
ITERATIONS = 2
# A component is added only if there are this many distinct draws a parameter, and the misfit is this large.
DRAWS_TO_GROW = 10
NOTABLE_MISFIT = 0.01
CHILD_SHARE = 0.2


class Cloud(NamedTuple):
    """Draws as (points, parameters). Their first half should be independent of their second, and each in order."""

    points: Matrix
    log_density: Vector
    """Of their distribution at each, up to a constant."""
    weights: Vector | None = None
    """If they were drawn from another distribution, the ratio of the densities."""


def _worth(mixture: Mixture, points: Matrix, memberships: Matrix) -> Vector:
    """For each component, the independent draws that one of its points is worth, by how far it is from the last."""
    steps = np.diff(points, axis=0, append=points[:1])
    lengths = [np.sum((steps @ inverse.T) ** 2, axis=1) for inverse in np.linalg.inv(mixture.factors)]
    novelty = np.minimum(np.transpose(lengths) / (2 * points.shape[1]), 1.0)
    average = np.sum(memberships * novelty, axis=0) / np.maximum(memberships.sum(axis=0), 1.0)
    return average / (2 - average)


def refitted(mixture: Mixture, cloud: Cloud, uses: int = 1) -> Mixture:
    """Return `mixture` moved towards `cloud` by the EM algorithm. A component that no draw belongs to stays put.

    `uses` is the number of successive fits that each draw serves in. It counts for that much less in each.
    """
    points = cloud.points
    size = points.shape[1]
    importance = np.ones(len(points)) if cloud.weights is None else cloud.weights / cloud.weights.mean()
    worth = None
    is_late = np.arange(len(points)) >= len(points) // 2
    fitted = mixture
    for _ in range(ITERATIONS):
        distances = fitted.distances(points)
        shares = fitted.shares(points, distances)
        masses = importance @ shares
        weights = masses + mixture.weights * len(masses)
        if worth is None:
            worth = _worth(mixture, points, shares) / uses
        # Scaled so that each component's add up to the independent draws that it has.
        memberships = shares * importance[:, None] * (worth * masses / np.maximum(importance**2 @ shares, 1e-300))
        # A Student density is a normal one with a random scale, so distant points count for less.
        pulls = memberships * (mixture.freedom + size) / (mixture.freedom + distances)
        counts = np.array([memberships[~is_late].sum(axis=0), memberships[is_late].sum(axis=0)]).T
        means = np.empty(mixture.means.shape)
        scatters = np.empty((len(means), 2, size, size))
        for component, pull in enumerate(pulls.T):
            near = pull > 1e-3 * worth[component]
            # In these coordinates the last fit has a mean of 0, and the identity for its scale.
            standard = mixture.standardised(points[near], component)
            mean = pull[near] @ standard / (pull[near].sum() + PRIOR_DRAWS)
            gaps = (standard - mean) * np.sqrt(pull[near])[:, None]
            scatters[component] = [half.T @ half for half in (gaps[~is_late[near]], gaps[is_late[near]])]
            means[component] = mixture.means[component] + mixture.factors[component] @ mean
        fitted = Mixture(weights / weights.sum(), means, mixture.factors @ _corrections(scatters, counts))
    return fitted


def _corrections(scatters: Matrix, counts: Matrix) -> Matrix:
    """Each component's new factor in its old coordinates: what all need alike, and then what it needs besides."""
    common = np.linalg.cholesky(_agreed_scale(scatters.sum(axis=0), counts.sum(axis=0)))
    inverse = np.linalg.inv(common)
    own = [_agreed_scale(inverse @ halves @ inverse.T, count) for halves, count in zip(scatters, counts, strict=True)]
    corrections = common @ np.linalg.cholesky(own)
    return corrections


def _agreed_scale(scatters: Matrix, counts: Vector) -> Matrix:
    """Take the axes from one half of the draws and the lengths along them from the other, both ways round."""
    size = scatters.shape[1]
    scale = PRIOR_DRAWS * np.eye(size)
    for chooser, measurer in (scatters, scatters[::-1]):
        axes = np.linalg.eigh(chooser)[1]
        scale += (axes * np.sum(axes * (measurer @ axes), axis=0)) @ axes.T
    return scale / (PRIOR_DRAWS + counts.sum())


class Gap(NamedTuple):
    """A `point` around which a mixture is too thin, and the component that is nearest to covering it."""

    point: Vector
    parent: int


def gaps_in(mixture: Mixture, cloud: Cloud, most: int) -> list[Gap]:
    """Return up to `most` places where `mixture` falls notably short of `cloud`, the worst first."""
    if len(np.unique(cloud.points[:, 0])) < DRAWS_TO_GROW * cloud.points.shape[1]:
        return []
    distances = mixture.distances(cloud.points)
    log_ratios = cloud.log_density - np.logaddexp.reduce(mixture.log_terms(cloud.points, distances), axis=1)
    shortfalls = np.maximum(log_ratios - np.quantile(log_ratios, 0.75), 0.0) ** 2
    blame = (mixture.shares(cloud.points, distances) * shortfalls[:, None]).T
    worst = np.argsort(-blame.sum(axis=1), kind="stable")[:most].tolist()
    return [Gap(blame[k] @ cloud.points / blame[k].sum(), k) for k in worst if blame[k].mean() > NOTABLE_MISFIT]


def with_component(mixture: Mixture, gap: Gap, factor: Matrix) -> Mixture:
    """Return `mixture` with a new component in `gap`, which has this `factor` and some of its parent's weight."""
    weights = np.append(mixture.weights, CHILD_SHARE * mixture.weights[gap.parent])
    weights[gap.parent] -= weights[-1]
    return Mixture(weights, np.vstack([mixture.means, gap.point]), np.array([*mixture.factors, factor]))


def fitted_afresh(cloud: Cloud, most_components: int = 6) -> Mixture:
    """Fit a mixture of up to `most_components` to `cloud`. Raises LinAlgError unless it varies in every direction."""
    if len(np.unique(cloud.points[:, 0])) <= cloud.points.shape[1] + 1:
        raise np.linalg.LinAlgError
    moments = moments_of(cloud.points)
    factors = np.array([np.linalg.cholesky(moments.covariance)], dtype=float)
    mixture = refitted(Mixture(np.ones(1), moments.mean[None], factors), cloud)
    while len(mixture.weights) < most_components and (gaps := gaps_in(mixture, cloud, 1)):
        mixture = refitted(with_component(mixture, gaps[0], mixture.factors[gaps[0].parent]), cloud)
    return mixture
