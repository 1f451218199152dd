"""Draws in the form that ArviZ reads."""

from typing import Any

import numpy as np

from partialinfo.errors import PartialInfoError
from partialinfo.estimate.storage.chains import Chains, variable_names


def inference_data(chains: Chains, first: int, with_burn_in: bool) -> Any:
    """Return the draws of `chains` from position `first` on, and the earlier ones apart if `with_burn_in`."""
    try:
        import arviz
        import xarray
    except ImportError:
        raise PartialInfoError("to_arviz needs ArviZ. Install it with: pip install arviz") from None

    spans = {"": range(first, chains.draws)}
    if with_burn_in and first:
        spans["warmup_"] = range(first)
    groups = {}
    for prefix, span in spans.items():
        by_chain = [list(chains.columns(chain, span.start, span.stop)) for chain in range(chains.chains)]
        *values, log_posterior = ((("chain", "draw"), each) for each in np.swapaxes(by_chain, 0, 1))
        contents = {
            "posterior": dict(zip(variable_names(chains.names), values, strict=True)),
            "sample_stats": {"lp": log_posterior},
        }
        labels = {"chain": np.arange(chains.chains), "draw": np.array(span)}
        for name, variables in contents.items():
            groups[prefix + name] = xarray.Dataset(variables, labels, {"inference_library": "partialinfo"})
    library: Any = arviz
    return library.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)
