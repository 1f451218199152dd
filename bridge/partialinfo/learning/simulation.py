"""Simulating an economy whose agents learn."""

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.learning.beliefs import first_beliefs, forecast_of
from partialinfo.learning.motion import law_of
from partialinfo.learning.recursions import run_shocks
from partialinfo.learning.system import Member, System
from partialinfo.learning.updating import Record
from partialinfo.linalg.compiling import Runner, plain
from partialinfo.model import causes


def first_law(system: System, member: Member) -> Matrix:
    """The law of motion under the initial beliefs."""
    scheme, learner = system.design.scheme, member.learner
    beliefs = first_beliefs(scheme, learner)
    forecast = forecast_of(scheme, learner, beliefs.coefficients, beliefs.weights)
    law, found = plain(law_of)(member.rational.economy, forecast)
    if not found:
        raise system.explain(member.point, causes.NO_LAW_OF_MOTION)
    return law


def simulate(system: System, member: Member, shocks: Matrix, presample: int, run: Runner) -> Record:
    """`shocks` is (periods, shocks). BIC weights stay equal during the `presample`."""
    arguments = member.rational.economy, system.design.scheme, member.learner, np.ascontiguousarray(shocks), presample
    cause, record = run(run_shocks)(*arguments)
    if cause:
        raise system.explain(member.point, cause)
    return record
