import numpy as np
import pytest

from estimate.targets import Target, Valley, quiet, unbounded
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate import procedure

pytestmark = pytest.mark.filterwarnings("error::partialinfo.errors.PartialInfoWarning")
VALLEY = Valley(6, condition=100)


def fit_beside_jumps(*jumps):
    """Each jump is a normal, a distance from the mode and a change in the log density beyond it."""

    def height(x):
        beyond = [change for normal, distance, change in jumps if (x / VALLEY.mode - 1)[:3] @ normal > distance]
        return None if VALLEY.height(x) is None else VALLEY.height(x) + sum(beyond)

    target = procedure.Target(Target(height, 6), VALLEY.mode, *unbounded(6), None, "")
    return procedure.fit_mode(target, procedure.Plan(optimisers=(), workers=1), quiet)


def error_of(fit):
    return np.abs(np.linalg.eigvals(np.linalg.solve(VALLEY.hessian, fit.hessian)) - 1).max()


@pytest.mark.parametrize("drop", [2.0, 0.003])
@pytest.mark.parametrize("distance", [1e-10, 1e-5, 3e-4, 1e-3, 3e-3])
def test_the_hessian_is_measured_on_the_side_without_a_jump(distance, drop):
    fit = fit_beside_jumps(([1, -2, 1], distance, -drop))
    assert error_of(fit) < 1e-2
    assert not fit.curvature.repaired
    assert fit.better is None


def test_steps_shrink_between_two_jumps():
    assert error_of(fit_beside_jumps(([1, 0, 0], 1e-10, -2.0), ([-1, 0, 0], 1e-3, -1.0))) < 1e-2


def test_a_better_point_beyond_a_jump_is_reported():
    with pytest.warns(PartialInfoWarning, match="better point.*-898.0000.*'p1' ="):
        fit = fit_beside_jumps(([0, 1, 0], 1e-6, 2.0))
    assert fit.better[1] > VALLEY.mode[1]
    assert error_of(fit) < 1e-2
