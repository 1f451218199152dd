"""Why a parameter vector has no likelihood. Plain integers, so that compiled code can return them."""

(
    SOLVED,
    OUTSIDE_PRIOR,
    BAD_COVARIANCE,
    NO_STEADY_STATE,
    NOT_POSITIVE,
    BAD_JACOBIAN,
    INDETERMINATE,
    NO_STABLE_SOLUTION,
    DEGENERATE,
    SINGULAR_NOW,
    HIDDEN_EXPLOSION,
    SINGULAR_LIKELIHOOD,
    NOT_STATIONARY,
    BAD_LEARNING_SETTING,
    COLLINEAR_REGRESSORS,
    NO_LAW_OF_MOTION,
    DIVERGENT_BELIEFS,
    SINGULAR_FORECAST_ERRORS,
) = range(18)

DESCRIPTIONS = (
    "solved",
    "outside the prior or the bounds",
    "covariance not positive semidefinite",
    "no steady state",
    "steady state not positive under loglinear",
    "derivatives not finite",
    "indeterminacy",
    "no stable solution",
    "equations do not determine the variables",
    "singular response to surprises",
    "explosive direction that agents never see",
    "singular likelihood",
    "unit root under a stationary start",
    "learning setting out of range",
    "collinear regressors",
    "no law of motion under the beliefs",
    "beliefs diverge",
    "collinear forecast errors",
)
"""A few words for each cause, in the same order."""
