"""A solver for models with groups that shares nothing with the package.

The unknowns are the variables' responses at each of many lags. A group's expectation of anything is its least-squares
regression on a long history of the group's signals, and the equations are iterated until the responses settle.
"""

import numpy as np


def _history(responses, lags):
    """Rows: each series at 0 to `lags` - 1 periods back. Columns: each shock at every lag."""
    horizon, series, shocks = responses.shape
    rows = np.zeros((lags, series, horizon, shocks))
    for back in range(lags):
        rows[back, :, back:] = responses[: horizon - back].transpose(1, 0, 2)
    return rows.reshape(lags * series, horizon * shocks)


def average_expectation(targets, group, named, lags):
    """The responses of the members' average estimate of `targets`, which are (horizon, series, shocks)."""
    if group["observe"] == "all":
        return targets
    horizon, _, shocks = targets.shape
    signals = np.zeros((horizon, len(group["observe"]), shocks))
    for column, name in enumerate(group["observe"]):
        signals[:, column] = named[name]
    noise = [group.get("private_noise", {}).get(name, 0.0) ** 2 for name in group["observe"]]
    past = group.get("knows_past", False)
    # Those who know the past have only today's shocks to infer.
    unknown, lags = (slice(0, 1), 1) if past else (slice(None), lags)
    history = _history(signals[unknown], lags)
    flat = targets[unknown].transpose(1, 0, 2).reshape(targets.shape[1], -1)
    weights = np.linalg.solve(history @ history.T + np.diag(np.tile(noise, lags)), history @ flat.T)
    result = targets.copy()
    result[unknown] = (weights.T @ history).reshape(targets.shape[1], -1, shocks).transpose(1, 0, 2)
    return result


def _named(model, responses):
    impulses = np.zeros((len(responses), len(model["shocks"]), len(model["shocks"])))
    impulses[0] = np.linalg.cholesky(model["shock_covariance"])
    every = np.concatenate([responses, impulses], axis=1).transpose(1, 0, 2)
    return dict(zip([*model["variables"], *model["shocks"]], every, strict=True))


def beliefs(model, responses, group, lags=45):
    return average_expectation(responses, model["groups"][group], _named(model, responses), lags)


def improved(model, responses, lags=45):
    """The responses that the equations give when expectations are formed on `responses`."""
    following = np.concatenate([responses[1:], 0 * responses[:1]])
    terms = model["lead"] @ following + model["estimate"] @ responses
    for name, group in model["groups"].items():
        rows = [row for row, tag in enumerate(model["agents"]) if tag == name]
        terms[:, rows] = average_expectation(terms[:, rows], group, _named(model, responses), lags)
    terms[0] += model["impact"] @ np.linalg.cholesky(model["shock_covariance"])
    inverse = -np.linalg.inv(model["now"])
    result = inverse @ terms
    for period in range(1, len(result)):
        result[period] += inverse @ model["lag"] @ result[period - 1]
    return result


def responses_of(model, lags=45, horizon=110):
    """(horizon, variables, shocks): the responses to orthogonalised shocks."""
    responses = np.zeros((horizon, *model["impact"].shape))
    responses[0] = model["impact"]
    for _ in range(300):
        earlier, responses = responses, improved(model, responses, lags)
        if np.abs(responses - earlier).max() < 1e-10:
            return responses
    raise AssertionError("The brute-force iteration did not settle.")
