"""Which run the data prefer, and how surely, in words that hold whatever state the runs are in."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from partialinfo.api.comparison import Entry, differing_bases
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.workflow.comparison import Standing, standings, with_error

# Kass and Raftery (1995): the Bayes factor from which each word applies.
_STRENGTHS = ((150, "very strongly prefer"), (20, "strongly prefer"), (3, "prefer"))
_ERRORS = 2
_WEIGHS_ALL = (
    "By custom, a factor counts as evidence from 3, as strong from 20 and as very strong from 150. "
    "It weighs everything in which the runs differ, including any equations and priors."
)


class Preference(NamedTuple):
    """The answer, and the ranking behind it if there is one."""

    headline: str
    details: Sequence[str]
    ranking: Mapping[str, Standing] = {}
    warnings: Sequence[str] = ()
    compares: bool = False
    """Whether two or more runs were estimated, so that the question arises."""


def preference(entries: Mapping[str, Entry], others: Sequence[str]) -> Preference:
    """Say which of the labelled `entries` the data prefer. `others` are the labels of runs that were not estimated."""
    if not entries:
        return Preference("Nothing was estimated, so this report does not say what the data prefer.", [])
    left_out = [f"Not estimated, and so left out: {_quoted(others)}."] if others else []
    if len(entries) == 1:
        remedy = "Estimate the model under another assumption too, and name both files in one report."
        return Preference("One estimate cannot show which assumption the data prefer.", [remedy, *left_out])
    found = _compared(entries)
    return found._replace(details=[*found.details, *left_out], compares=True)


def odds(log_factor: float) -> str:
    """Return the Bayes factor with this log, to two digits."""
    if abs(log_factor) < math.log(1e5):
        return f"{float(f'{math.exp(log_factor):.2g}'):,g}"
    exponent = round(log_factor / math.log(10))
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _quoted(labels: Sequence[str]) -> str:
    return ", ".join(f"“{label}”" for label in labels)


def _compared(entries: Mapping[str, Entry]) -> Preference:
    if differing := differing_bases(entries):
        reason = (
            f"They were estimated with different {' and '.join(differing)}. Make those the same, and run them again."
        )
        return Preference("These runs cannot be compared.", [reason])
    maximised = [math.isfinite(each.log_likelihood) for each in entries.values()]
    if all(maximised):
        return _by_likelihood(entries)
    if any(maximised):
        return Preference("These runs cannot be compared.", ["Some have priors and some do not. Give priors to all."])
    # The runs' own doubts are already among the report's warnings.
    contenders = {label: each.contender._replace(doubts=()) for label, each in entries.items()}
    try:
        with warnings.catch_warnings(record=True, action="always", category=PartialInfoWarning) as caught:
            ranking = standings(contenders)
    except PartialInfoError as error:
        return Preference("These runs cannot be compared.", [str(error)])
    gaps = [str(each.message) for each in caught]
    is_in_doubt = bool(gaps) or any(each.contender.doubts for each in entries.values())
    return _by_bayes_factor(ranking, is_in_doubt)._replace(ranking=ranking, warnings=gaps)


def _by_likelihood(entries: Mapping[str, Entry]) -> Preference:
    best, second, *_ = sorted(entries, key=lambda label: -entries[label].log_likelihood)
    lead = entries[best].log_likelihood - entries[second].log_likelihood
    details = [
        f"The highest log likelihood is that of “{best}”, {lead:.2f} above that of “{second}”."
        if lead >= 0.005
        else f"“{best}” and “{second}” reach the same log likelihood, to two decimals.",
        "A likelihood alone does not say how sure that is, and more parameters tend to raise it. "
        "Estimate with priors for a Bayes factor.",
    ]
    if any(each.contender.doubts for each in entries.values()):
        details.append("The warnings put these figures in doubt.")
    return Preference("Without priors there is no Bayes factor, so the runs are only ranked by their fit.", details)


def _by_bayes_factor(ranking: Mapping[str, Standing], is_in_doubt: bool) -> Preference:
    best, *rest = ranking
    has_errors = all(math.isfinite(each.standard_error) for each in ranking.values())

    def least_lead(label: str) -> float:
        return -ranking[label].log_bayes_factor - (_ERRORS * ranking[label].log_bayes_factor_error if has_errors else 0)

    rival = min(rest, key=least_lead)
    lead = abs(ranking[rival].log_bayes_factor)
    error = ranking[rival].log_bayes_factor_error
    beaten = f"“{rival}”" if len(rest) == 1 else "the other runs"
    against = f"“{rival}”" if len(rest) == 1 else f"its closest rival, “{rival}”"
    ratio = f"the data are about {odds(lead)} times as likely under “{best}” as under {against}."
    if is_in_doubt:
        caution = "The warnings below put that figure in doubt. Deal with them before you rely on it."
        return Preference("It is not yet safe to say what the data prefer.", [f"As the runs stand, {ratio}", caution])
    figure = f"{ratio[0].upper()}{ratio[1:]} That ratio is the Bayes factor."
    if not has_errors:
        caution = "The error of that figure is unknown, since a run did not record its own."
        if any(each.method == "laplace" for each in ranking.values()):
            caution = (
                "That figure rests on a Laplace approximation, which covers one mode and has an unknown error. "
                "Run chains in every model for a figure to quote."
            )
        headline = f"On a rough measure, the data prefer “{best}” to {beaten}."
        if lead < math.log(3):
            headline = f"On a rough measure, the data hardly tell “{best}” from “{rival}”."
        return Preference(headline, [figure, caution, _WEIGHS_ALL])
    low = lead - _ERRORS * error
    high = lead + _ERRORS * error
    precision = (
        f"Its log is {with_error(lead, error)}, with the standard error of the simulation in brackets. "
        f"Two standard errors either way give a factor from {odds(low)} to {odds(high)}."
    )
    details = [figure, precision, _WEIGHS_ALL]
    if high < math.log(3):
        return Preference(f"The data hardly tell “{best}” from “{rival}”.", details)
    if low <= 0:
        headline = f"The runs are too short to say whether the data prefer “{best}” or “{rival}”."
        return Preference(headline, [*details, "Longer runs would make the error smaller."])
    verb = next((words for factor, words in _STRENGTHS if low >= math.log(factor)), None)
    if verb is None:
        return Preference(f"The data lean towards “{best}”, but the evidence may be slight.", details)
    return Preference(f"The data {verb} “{best}” to {beaten}.", details)
