"""What Python programs call. Import these names from `partialinfo` itself."""

from partialinfo.api.aces import export_aces
from partialinfo.api.comparison import compare
from partialinfo.api.estimates import Estimate
from partialinfo.api.hindsight import initial_condition_decomposition, realtime_decomposition, smoothed_bands
from partialinfo.api.identification import Identification
from partialinfo.api.invertibility import InvertibilityReport
from partialinfo.api.learning import LearningPaths, learning_paths, with_learning
from partialinfo.api.loading import from_function, from_matrices, load
from partialinfo.api.model import Model
from partialinfo.api.policy import SimpleRule, optimal_simple_rule, policy_loss, with_policy
from partialinfo.api.ranking import rank_observables
from partialinfo.api.regions import invertibility_map
from partialinfo.api.scenarios import conditional_forecast, simulate_shocks
from partialinfo.api.solution import Solution
from partialinfo.api.tables import Table
from partialinfo.model.klein import klein_form
from partialinfo.model.priors import prior
