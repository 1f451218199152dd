"""Users' stored chains hold these hashes, so a change in any of them would lock those chains out."""

from dataclasses import replace

import numpy as np
import pytest

from partialinfo.learning.rules import Rules
from partialinfo.learning.system import system_for
from partialinfo.likelihood.anderson import AndersonLikelihood
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.likelihood.fingerprints import earlier_error_process, fingerprints
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.model.error_process import ErrorProcess, with_error_process
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import FunctionFamily, point_of
from partialinfo.model.linear import linear_model
from partialinfo.model.priors import Prior
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import WIDE, Start

VALUES = np.array([0.5])
DATA = np.array([[0.25], [-1.5], [0.1], [2.0], [0.7], [-0.3]])
MODEL = linear_model(
    variables=["p", "u"], now=[[1, -1], [0, 1]], lead=[[-0.5, 0], [0, 0]], lag=[[0, 0], [0, -0.7]], impact=[[0], [-1]],
    observed=["p"], error_covariance=0.1,
)  # fmt: skip


def usual(model=MODEL, data=DATA, presample=0, start=Start()):
    return likelihood_for(FunctionFamily(model, lambda _: model), VALUES, observations(model, data, presample), start)


def learning(rules, change=lambda system: system):
    system = system_for(FunctionFamily(MODEL, lambda _: MODEL), VALUES, rules, 1.000001)
    return LearningLikelihood(change(system), observations(MODEL, DATA), Start())


def posterior_of(likelihood):
    estimated = Estimated(("a",), VALUES, (Prior("normal", 0.5, 0.1),), np.array([-np.inf]), np.array([np.inf]))
    return Posterior(estimated, likelihood)


def hashes(likelihood):
    return tuple(each[:12] for each in fingerprints(posterior_of(likelihood), ["equations"], ["equations", 1]))


KINDS = {
    "rational": usual,
    "wide": lambda: usual(data=np.where(DATA > 1, np.nan, DATA), presample=2, start=Start(WIDE, 5.0)),
    "anderson": lambda: AndersonLikelihood(usual(with_error_process(MODEL, np.array([[0.5]])))),
    "time-varying": lambda: time_varying_likelihood(usual()),
    "dsge-var": lambda: DsgeVarLikelihood(usual(), 2, 0),
    "kalman learning": lambda: learning(Rules(True, True, (("rho", 0.9),), forecasting_models=("AR(1)", "AR(2) + u"))),
    "given beliefs": lambda: learning(Rules(False, False), lambda system: system.believing(np.eye(1), np.eye(1))),
}
# The second of each pair is from `Posterior.fingerprint(["equations", 1])` at commit 355bb10.
STORED = {
    "rational": ("79aab25ec0df", "e1131939fa69"),
    "wide": ("93f2bc849996", "576c1fadd6c1"),
    "anderson": ("cfa399a9f711", "8521370723e9"),
    "time-varying": ("db31447e484d", "1bdd7f6b70ad"),
    "dsge-var": ("63db92f4a1a3", "30e08b3d5e3d"),
    "kalman learning": ("728f21f4c041", "a4002651f046"),
    "given beliefs": ("8486d0deac15", "8569fad00b1a"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_likelihood_keeps_its_fingerprints(kind):
    assert hashes(KINDS[kind]()) == STORED[kind]


def test_an_error_process_keeps_its_earlier_text():
    process = ErrorProcess(np.array([[0.5]]), np.array([[0, 0, 3]]))
    assert earlier_error_process(process) == "ErrorProcess(fixed=array([[0.5]]), places=array([[0, 0, 3]]))"
    assert earlier_error_process(None) == "None"


def test_the_fingerprint_sees_changes_in_data_and_beliefs_but_not_their_rounding():
    def with_data(factor):
        return hashes(usual(data=DATA * factor))[0]

    def with_beliefs(factor):
        point = point_of(replace(MODEL, covariance=MODEL.covariance * factor))
        return hashes(learning(Rules(False, True), lambda system: system.believing_as_at(point)))[0]

    for fingerprint in (with_data, with_beliefs):
        assert fingerprint(1 - 1e-15) == fingerprint(1.0) == fingerprint(1 + 1e-15)
        assert len({fingerprint(1.0), fingerprint(1.00001), fingerprint(10.0)}) == 3
