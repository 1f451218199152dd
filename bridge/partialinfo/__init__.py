"""Solve and estimate Dynare models whose agents see only some variables."""

from typing import TYPE_CHECKING, Any

from partialinfo.errors import PartialInfoError, PartialInfoWarning

if TYPE_CHECKING:
    from partialinfo.api import (
        Estimate,
        Identification,
        InvertibilityReport,
        LearningPaths,
        Model,
        SimpleRule,
        Solution,
        Table,
        compare,
        conditional_forecast,
        export_aces,
        from_function,
        from_matrices,
        initial_condition_decomposition,
        invertibility_map,
        klein_form,
        learning_paths,
        load,
        optimal_simple_rule,
        policy_loss,
        prior,
        rank_observables,
        realtime_decomposition,
        simulate_shocks,
        smoothed_bands,
        with_learning,
        with_policy,
    )

__version__ = "0.1.0"

__all__ = [
    "Estimate",
    "Identification",
    "InvertibilityReport",
    "LearningPaths",
    "Model",
    "PartialInfoError",
    "PartialInfoWarning",
    "SimpleRule",
    "Solution",
    "Table",
    "compare",
    "conditional_forecast",
    "export_aces",
    "from_function",
    "from_matrices",
    "initial_condition_decomposition",
    "invertibility_map",
    "klein_form",
    "learning_paths",
    "load",
    "optimal_simple_rule",
    "policy_loss",
    "prior",
    "rank_observables",
    "realtime_decomposition",
    "simulate_shocks",
    "smoothed_bands",
    "with_learning",
    "with_policy",
]


def __getattr__(name: str) -> Any:
    """Import the interface on first use, so that the command line and the Octave worker start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'partialinfo' has no attribute '{name}'")
    from partialinfo import api

    return getattr(api, name)
