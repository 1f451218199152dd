"""Who sees what in a run, and whether that matters, in words."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from partialinfo.api.describing import about_observers, groups_of
from partialinfo.api.estimates import Estimate
from partialinfo.api.sheets import belief_labels
from partialinfo.dynare.read.record import StoredInformation, StoredSimulation
from partialinfo.report.runs import ReportedRun

_VISIBLE = 0.01
_LITTLE = 0.1
_KINDS = {
    "dynare": "Agents observe everything, as Dynare assumes.",
    "learning": "Agents observe everything, and learn how to forecast.",
    "markov": "Shocks follow a Markov chain, and agents may have to choose before they see the period's draw.",
    "unrecorded": "This run did not keep what agents observe. Run it again to record that.",
}
_RECOVERY = {
    True: "They can work out every shock from that.",
    False: "They cannot work out every shock from that.",
    None: "Whether they can work out every shock from that could not be computed.",
}
_DIFFERENCE = "the solution is not that of perfect information."
_NO_DIFFERENCE = "the solution is that of perfect information."


class Account(NamedTuple):
    """What the report says of one run's information."""

    who: str
    lead: str = ""
    """Whether it matters, in a few words."""
    matter: str = ""
    verdicts: Mapping[str, tuple[bool | None, str]] = {}
    missed: pd.Series | None = None
    """As in `StoredInformation`, like `verdicts`."""


class ResponseGap(NamedTuple):
    """The largest difference between two sets of responses, as a share of the variable's largest response."""

    share: float
    variable: str
    shock: str


def account_of(run: ReportedRun, variables: Sequence[str]) -> Account:
    """Say who sees what in `run`, and how much that matters for the `variables` that the report shows."""
    if run.simulation:
        return _of_simulation(run.simulation, run, variables)
    if estimate := run.modelled:
        who = _KINDS["unrecorded"]
        with run.attempting("the verdict on whether information matters"):
            who = _who(estimate, run)
            return _of_estimate(estimate, who, run, variables)
        return Account(who, "Whether it matters is unknown.", "The computation failed: see the warnings.")
    return _of_stored(
        run.estimation.information if run.estimation else StoredInformation("unrecorded"), run, "At the mode, "
    )


def largest_gap(one: Mapping[str, pd.DataFrame], other: Mapping[str, pd.DataFrame]) -> ResponseGap | None:
    """Compare the responses in `one` and in `other`, which are tables by shock. None if nothing responds."""
    if not (shocks := [shock for shock in one if shock in other]):
        return None
    first, second = (pd.concat({shock: pd.DataFrame(each[shock]) for shock in shocks}) for each in (one, other))
    sizes = np.maximum(first.abs().max(), second.abs().max())
    moving = sizes.index[sizes > 1e-10 * min(sizes.max(), 1.0)]
    if moving.empty:
        return None
    shares = (first - second)[moving].abs() / sizes[moving]
    ranks = shares.round(10)  # so that rounding error does not break a tie
    variable = ranks.max().idxmax()
    return ResponseGap(shares[variable].max(), variable, ranks[variable].idxmax()[0])


def _with_recovery(who: str, verdicts: Mapping[str, tuple[bool | None, str]]) -> str:
    return f"{who} {_RECOVERY[verdicts['A_invertible_imperfect'][0]]}" if verdicts else who


def _sees_all(information: StoredInformation) -> bool:
    if information.groups:
        return all(group.observe is None for group in information.groups)
    return information.agents_observe is None


def _of_stored(information: StoredInformation, run: ReportedRun, where: str) -> Account:
    """`where` starts a sentence, and says at which parameters."""
    if information.kind != "rational":
        return Account(_KINDS[information.kind])
    who = about_observers(information.agents_observe, information.groups, run.long_names)
    account = Account(who, verdicts=information.verdicts, missed=information.missed)
    if _sees_all(information):
        return account
    account = account._replace(who=_with_recovery(who, information.verdicts))
    if information.equals_perfect:
        return account._replace(lead="It makes no difference.", matter=where + _NO_DIFFERENCE)
    return account._replace(lead="It makes a difference.", matter=where + _DIFFERENCE)


def _of_simulation(simulation: StoredSimulation, run: ReportedRun, variables: Sequence[str]) -> Account:
    information = simulation.information
    account = _of_stored(information, run, "At these parameters, ")
    if not account.lead or information.equals_perfect:
        return account
    shown = [name for name in variables if name in simulation.variables]
    truth = {shock: table.reindex(columns=shown) for shock, table in simulation.responses.items()}
    believers: Mapping[str, str | None] = belief_labels(information.groups) or {"agents' belief": None}
    gaps = {}
    for label, group in believers.items():
        believed = {shock: table.reindex(columns=shown) for shock, table in simulation.beliefs.get(group, {}).items()}
        if (gap := largest_gap(truth, believed)) and gap.share >= _VISIBLE:
            gaps[label] = gap
    if not gaps:
        return account
    label = max(gaps, key=lambda each: gaps[each].share)
    gap = gaps[label]
    mistake = (
        f"Among the responses shown, the largest mistake is in the {label} about {run.named(gap.variable)} after "
        f"{run.named(gap.shock)}: {gap.share:.0%} of that variable's largest response, true or believed."
    )
    return account._replace(matter=f"{account.matter} {mistake}")


def _who(estimate: Estimate, run: ReportedRun) -> str:
    model = estimate.model
    if model.learns:
        return model.information
    return about_observers(model.agents_observe, groups_of(model._problem.linear()), run.long_names)


def _of_estimate(estimate: Estimate, who: str, run: ReportedRun, variables: Sequence[str]) -> Account:
    model = estimate.model
    account = Account(who)
    if model.learns:
        return account
    solution = estimate.solve()
    if not model.groups:
        found = solution.invertibility()
        verdicts = {"A_invertible_imperfect": found.a_imperfect, "E_invertible_imperfect": found.e_imperfect}
        account = account._replace(verdicts=verdicts, missed=found.diagonals["F_imperfect"])
        if model.agents_observe is None:
            return account
        account = account._replace(who=_with_recovery(account.who, verdicts))
    where = "At the posterior mode, " if estimate.bayesian else "At the maximum of the likelihood, "
    if solution._equilibrium.decision_rule() is not None:
        return account._replace(lead="It makes no difference.", matter=where + _NO_DIFFERENCE)
    shown = [name for name in variables if name in model.declared]
    perfect = model.with_information("all").solve(estimate.mode)
    if not shown:
        return account._replace(lead="It makes a difference.", matter=where + _DIFFERENCE)
    shocks = solution._space.model.disturbances
    ours, theirs = (
        {shock: each.impulse_responses(shock, run.periods)[shown] for shock in shocks} for each in (solution, perfect)
    )
    gap = largest_gap(ours, theirs)
    matter = where + _DIFFERENCE
    if gap is None or gap.share < _VISIBLE:
        matter += f" But the responses shown differ from it by less than {_VISIBLE:.0%} of each variable's largest."
    else:
        matter += (
            f" Of the responses shown, that of {run.named(gap.variable)} to {run.named(gap.shock)} differs most from "
            f"it: by {gap.share:.0%} of that variable's largest response to any shock."
        )
    is_little = gap is None or gap.share < _LITTLE
    lead = "At given parameters, it changes the responses little." if is_little else "It matters."
    return account._replace(lead=lead, matter=matter)
