"""Models that need each stage of the Blanchard-Kahn conversion, and Pearlman's (2009) formulas as printed."""

from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov

from support.random_models import random_matrices

SQUARE = ("lead", "now", "estimate", "lag")

APPENDIX_A3 = {
    "lead": [[0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 0, -1, 1]],
    "now": [[0, 0, 0, 1], [0, 0, 1, 0], [1.5, 1, 0, 0], [1, 0, 0, 0]],
    "estimate": np.zeros((4, 4)),
    "lag": [[0, -1, 0, 0], [-1, 0, 0, 0], [0, -0.9, 0, 0], [0, -0.5, 0, 0]],
    "impact": [[0], [0], [-1], [0]],
}


def forecast_chain(length):
    """An AR(1), its forecast, the forecast of that, and so on. Stage 4 runs once for each link."""
    first = np.eye(length + 1, 1)
    return {
        "lead": -np.eye(length + 1, k=-1),
        "now": np.eye(length + 1),
        "estimate": 0 * np.eye(length + 1),
        "lag": -0.7 * first @ first.T,
        "impact": -first,
    }


def driven_by(block, seed):
    """A random model fed by `block`, with equations and variables mixed so that no zero shows the structure."""
    core, random = random_matrices(seed, 4, 2, estimates=seed % 2), np.random.default_rng(seed + 1000)
    whole = {name: block_diag(core[name], block[name]).astype(float) for name in (*SQUARE, "impact")}
    size = len(whole["now"])
    whole["now"][:4, 4:], whole["lag"][:4, 4:] = 0.3 * random.normal(size=(2, 4, size - 4))
    rows, columns = np.linalg.qr(random.normal(size=(2, size, size))).Q * random.uniform(0.5, 2, size=(2, 1, size))
    return {name: rows @ value @ columns if name in SQUARE else rows @ value for name, value in whole.items()}


def rescaled(matrices, units, weights=1.0):
    """Variable i becomes units[i] times as large, and each equation is multiplied by its weight."""
    weights = np.reshape(weights, (-1, 1))
    changed = {name: weights * np.asarray(matrices[name]) / units for name in SQUARE if name in matrices}
    return {**matrices, **changed, "impact": weights * np.asarray(matrices["impact"])}


def pearlman_solution(form):
    """(29), (45), (49) and (50), in that paper's letters, by eigenvectors and plain iteration."""
    A, J, K, R, C, V = (np.asarray(form[name], float) for name in ("A", "J", "K", "R", "C", "error_covariance"))
    n = len(C)
    roots, vectors = np.linalg.eig((A + J).T)
    unstable = vectors[:, np.abs(roots) > 1].T
    N = np.linalg.solve(unstable[:, n:], unstable[:, :n]).real
    known, surprise = np.vstack([np.eye(n), -N]), np.vstack([np.eye(n), -np.linalg.solve(A[n:, n:], A[n:, :n])])
    F, E, A, H, U = (
        (A + J)[:n] @ known,
        (K + R) @ known,
        A[:n] @ surprise,
        K @ surprise,
        C @ form["shock_covariance"] @ C.T,
    )
    P = np.eye(n)
    for _ in range(1500):
        gain = P @ H.T @ np.linalg.inv(H @ P @ H.T + V)
        closed = A - A @ gain @ H
        P = closed @ P @ closed.T + A @ gain @ V @ gain.T @ A.T + U
    M = solve_discrete_lyapunov(F, F @ gain @ H @ P @ F.T)
    return SimpleNamespace(F=F, E=E, A=A, H=H, U=U, V=V, P=P, M=M, gain=gain, known=known, surprise=surprise)


def pearlman_responses(form, periods):
    """(shocks, periods, variables), from (18) and (25)-(27)."""
    s = pearlman_solution(form)
    state = error = form["C"] @ np.linalg.cholesky(form["shock_covariance"])
    paths = []
    for _ in range(periods):
        missed = error - s.gain @ s.H @ error
        believed = s.known @ (state - missed)
        paths.append(-form["E2"] @ (believed + s.surprise @ missed) - form["E2_estimates"] @ believed)
        state, error = s.F @ state + (s.A - s.F) @ missed, s.A @ missed
    return np.transpose(paths, (2, 0, 1))


def pearlman_likelihood(form, data):
    """The terms of (42), from (40), (41), (43) and (44)."""
    s = pearlman_solution(form)
    P, state, terms = s.P + s.M, np.zeros(len(s.P)), []
    for row in data:
        error, shared, own = row - s.E @ state, s.E @ P @ s.H.T + s.V, s.H @ P @ s.H.T + s.V
        variance = shared @ np.linalg.solve(own, shared.T)
        terms.append(-0.5 * (np.linalg.slogdet(2 * np.pi * variance)[1] + error @ np.linalg.solve(variance, error)))
        state = s.F @ state + s.F @ P @ s.H.T @ np.linalg.solve(shared, error)
        P = s.A @ (P - P @ s.H.T @ np.linalg.solve(own, s.H @ P)) @ s.A.T + s.U
        P = (P + P.T) / 2
    return np.array(terms)


def read_aces(path):
    """As another program would, with nothing of ours."""
    if path.suffix == ".mat":
        from scipy.io import loadmat

        fields = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
        return {k: [item[0] for item in v.ravel()] if v.dtype == object else v for k, v in fields.items()}
    import h5py

    with h5py.File(path) as file:
        return dict(file.attrs) | {k: list(v.asstr()) if v.dtype == object else v[()] for k, v in file.items()}
