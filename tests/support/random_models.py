"""Seeded random models with a unique stable solution."""

import numpy as np

from partialinfo.model.linear import linear_model


def random_matrices(seed, size=5, shocks=3, estimates=False):
    """Multiply a stable and an unstable factor, so that the model is determinate by construction."""
    random = np.random.default_rng(seed)

    def contraction(radius):
        matrix = random.normal(size=(size, size))
        matrix[:, random.integers(size)] = 0
        return radius * matrix / np.abs(np.linalg.eigvals(matrix)).max()

    stable, forward = contraction(random.uniform(0.4, 0.85)), contraction(random.uniform(0.3, 0.8))
    mixing = np.eye(size) + 0.3 * random.normal(size=(size, size))
    estimate = 0.2 * random.normal(size=(size, size)) * estimates
    root = np.eye(shocks) + 0.4 * random.normal(size=(shocks, shocks))
    return {
        "lead": -mixing @ forward,
        "now": mixing @ (np.eye(size) + forward @ stable) - estimate,
        "estimate": estimate,
        "lag": -mixing @ stable,
        "impact": random.normal(size=(size, shocks)),
        "shock_covariance": root @ root.T,
    }


def random_model(seed, observed=2, errors=False, size=5, shocks=3, **changes):
    matrices = random_matrices(seed, size, shocks, estimates=seed % 2)
    names = [f"y{i + 1}" for i in range(observed)]
    noise = np.diag(np.linspace(0, 0.3, observed)) if errors else None
    return linear_model(**{**matrices, "observed": names, "error_covariance": noise, **changes})


def with_copies(matrices, lagged=(), growth=()):
    """Append y(t-1) for each variable in `lagged`, then y(t) - y(t-1) for each in `growth`."""
    size, added = len(matrices["now"]), len(lagged) + len(growth)
    result = {
        name: np.pad(value, ((0, added), (0, 0 if name == "impact" else added)))
        for name, value in matrices.items()
        if name != "shock_covariance"
    }
    for row, variable in enumerate([*lagged, *growth], size):
        is_growth = row >= size + len(lagged)
        result["now"][row, [row, variable]] = 1, -1 * is_growth
        result["lag"][row, variable] = 1 if is_growth else -1
    return {**matrices, **result}
