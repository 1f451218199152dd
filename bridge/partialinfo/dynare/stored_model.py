"""The model that a run in Dynare keeps with its estimate, and reading it back without Octave."""

import warnings
from collections.abc import Iterable

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.families import Linearise
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.linalg.compiling import plain
from partialinfo.workflow.estimate_file import Content, packed, unpacked
from partialinfo.workflow.estimation import posterior_of

MOST_NUMBERS = 2_000_000


def linearisations(source: DynareSource, points: Iterable[Vector]) -> list[Content]:
    """Return Octave's answers for the model of `source`, which needs it, at its start and at each of the `points`.

    Points beyond `MOST_NUMBERS` in all are left out.
    """
    answers: dict[bytes, Content] = {}
    numbers = 0
    with_jacobian = True

    def ask(parameters: Vector) -> Content:
        nonlocal numbers
        assert source.linearise is not None
        found = source.linearise(parameters)
        kept = ["failure", "steady_parameters", "steady_state", *(["jacobia"] if with_jacobian else [])]
        answer = {"parameters": np.array(parameters), **{name: found[name] for name in kept if name in found}}
        numbers += sum(map(np.size, answer.values()))
        answers[_key(parameters)] = packed(answer)
        return found

    with warnings.catch_warnings(action="ignore", category=PartialInfoWarning):  # the run has given them
        family = posterior_of(problem_of(DynareSource(source.tree, ask))).likelihood.family
    if not answers:
        return []
    tape = getattr(getattr(family, "equations", None), "jacobian", None)
    with_jacobian = tape is None or not len(tape.outputs)
    for values in points:
        if numbers <= MOST_NUMBERS:
            family.point(np.array(values), plain)
    return list(answers.values())


def stored_source(entry: Content) -> DynareSource:
    """Return the source in the `entry` "model" of an estimate's file."""
    answers = unpacked(entry.get("linearisations"))
    return DynareSource(unpacked(entry["export"]), _repeating(answers) if answers else None)


def _repeating(answers: list[Content]) -> Linearise:
    known = {_key(answer["parameters"]): answer for answer in answers}

    def repeat(parameters: Vector) -> Content:
        if _key(parameters) not in known:
            raise PartialInfoError(
                "This model needs Octave whenever a parameter changes. The run kept its solution at the mode, at the "
                "mean and, unless the model is large, at the draws that are used by default, but not at these values. "
                'Use at="mode", or ask for the result in the .mod file.'
            )
        return known[_key(parameters)]

    return repeat


def _key(parameters: Vector) -> bytes:
    """A parameter without a value is NaN, whose bits a file does not keep."""
    return np.nan_to_num(np.array(parameters, dtype=float), nan=np.inf).tobytes()
