"""What Python programs call. Import these names from `partialinfo` itself."""

from partialinfo.api.comparison import compare
from partialinfo.api.estimates import Estimate
from partialinfo.api.loading import from_function, from_matrices, load
from partialinfo.api.model import Model
from partialinfo.api.solution import Solution
from partialinfo.model.priors import prior

__all__ = ["Estimate", "Model", "Solution", "compare", "from_function", "from_matrices", "load", "prior"]
