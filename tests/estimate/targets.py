"""Densities whose modes, moments and integrals are known without the code under test."""

import math

import numpy as np

CAUSES = ("solved", "outside the prior", "indeterminate")


def quiet(line):
    pass


def unbounded(size):
    return np.full(size, -np.inf), np.full(size, np.inf)


class Target:
    """A likelihood given as a function, which returns None where there is no solution."""

    causes = CAUSES
    portable = True

    def __init__(self, log_likelihood, size, prior_deviation=None):
        self.log_likelihood = log_likelihood
        self.names = tuple(f"p{index}" for index in range(size))
        self.deviation = None if prior_deviation is None else prior_deviation * np.ones(size)
        if prior_deviation is not None:
            self.constant = -np.log(self.deviation).sum() - size * math.log(2 * math.pi) / 2

    def __call__(self, values):
        log_prior = 0.0
        if self.deviation is not None:
            standard = values / self.deviation
            log_prior = self.constant - standard.dot(standard) / 2
        log_likelihood = self.log_likelihood(values)
        return (log_prior, -math.inf, 2) if log_likelihood is None else (log_prior, log_likelihood, 0)

    def draw_prior(self, generator, count):
        return self.deviation * generator.standard_normal((count, len(self.names)))


class Regression(Target):
    """y = X b + e with unit noise and normal priors: posterior and evidence are in closed form."""

    def __init__(self, size=3, seed=0):
        generator = np.random.default_rng(seed)
        deviation, rows = np.geomspace(0.001, 10, size), 10 * size
        design = (generator.standard_normal((rows, size)) + generator.standard_normal((rows, 1))) / deviation
        data = design @ (deviation * generator.standard_normal(size)) + generator.standard_normal(rows)
        super().__init__(self.fit, size, deviation)
        self.design, self.data = design, data
        self.hessian = design.T @ design + np.diag(deviation**-2.0)
        self.covariance = np.linalg.inv(self.hessian)
        self.mean = self.covariance @ design.T @ data
        self.errors = np.sqrt(np.diag(self.covariance))
        marginal = np.eye(rows) + (design * deviation**2) @ design.T
        self.evidence = -(np.linalg.slogdet(2 * np.pi * marginal)[1] + data @ np.linalg.solve(marginal, data)) / 2

    def fit(self, values):
        residual = self.data - self.design.dot(values)
        return -(residual.dot(residual) + len(residual) * math.log(2 * math.pi)) / 2


class Valley(Target):
    """Ill-conditioned, skewed, badly scaled and noisy, with its maximum of -900 at `mode`."""

    def __init__(self, size=36, seed=0, condition=1e6, noise=1e-10):
        generator = np.random.default_rng(seed)
        super().__init__(self.height, size)
        self.units = generator.permutation(np.geomspace(0.001, 10, size))
        self.mode = self.units * generator.uniform(1, 2, size)
        rotation = np.linalg.qr(generator.standard_normal((size, size)))[0]
        self.mixing = np.geomspace(1, math.sqrt(condition), size)[:, None] * rotation / self.units
        self.hessian = self.mixing.T @ self.mixing + np.diag(self.mode**-2.0)
        self.noise = noise

    def height(self, values):
        ratio = values / self.mode
        if ratio.min() <= 0:
            return None
        mixed = self.mixing.dot(values - self.mode)
        smooth = (np.log(ratio) - ratio + 1).sum() - 25 * (np.sqrt(1 + mixed * mixed / 25) - 1).sum()
        return -900 + smooth + self.noise * math.sin(1e13 * ratio.sum())


class TwoPeaks(Target):
    """A mixture of two narrow normals under a wide normal prior."""

    def __init__(self, size=3, prior_deviation=3.0):
        super().__init__(self.mixture, size, prior_deviation)
        self.peaks = [(0.3, np.full(size, -2.0), 0.2), (0.7, np.full(size, 2.0), 0.3)]
        masses, self.modes = [], []
        for weight, centre, width in self.peaks:
            variance = width**2 + prior_deviation**2
            masses.append(weight * math.exp(-centre @ centre / variance / 2) / (2 * math.pi * variance) ** (size / 2))
            self.modes.append(centre * prior_deviation**2 / variance)
        self.evidence, self.left_share = math.log(sum(masses)), masses[0] / sum(masses)

    def mixture(self, values):
        terms = []
        for weight, centre, width in self.peaks:
            gap = values - centre
            terms.append(
                math.log(weight) - gap.dot(gap) / width**2 / 2 - len(gap) * math.log(2 * math.pi * width**2) / 2
            )
        return max(terms) + math.log1p(math.exp(min(terms) - max(terms)))


class MovingAverages:
    """Independent MA(1) series, each with an invertible mode and one that is not. Quadrature gives the posterior.

    Each has a coefficient, uniform on (-4, 4), and a standard deviation, uniform on (0, 3).
    """

    causes = CAUSES
    portable = True

    def __init__(self, coefficients=(0.5, -0.55, 0.45), periods=150):
        count = len(coefficients)
        self.names = tuple(f"{kind}{index}" for kind in ("theta", "sigma") for index in range(count))
        self.support = np.repeat([-4.0, 0.0], count), np.repeat([4.0, 3.0], count)
        self.start = np.concatenate([coefficients, np.ones(count)])
        shocks = np.random.default_rng(4).standard_normal((count, periods + 1))
        self.data = shocks[:, 1:] + np.array(coefficients)[:, None] * shocks[:, :-1]
        # Sines are the eigenvectors of every tridiagonal covariance.
        angles = np.pi * np.arange(1, periods + 1) / (periods + 1)
        sines = np.sin(np.outer(angles, np.arange(1, periods + 1))) * math.sqrt(2 / (periods + 1))
        self.squares = (self.data @ sines) ** 2
        self.cosines = 2 * np.cos(angles)
        self.constant = -count * periods * math.log(2 * math.pi) / 2

    def __call__(self, values):
        theta, sigma = values.reshape(2, -1, 1)
        if not (abs(theta).max() < 4 and sigma.min() > 0 and sigma.max() < 3):
            return -math.inf, -math.inf, 1
        variances = sigma * sigma * (1 + theta * (theta + self.cosines))
        return -len(theta) * math.log(24), self.constant - (np.log(variances) + self.squares / variances).sum() / 2, 0

    def draw_prior(self, generator, count):
        return generator.uniform(*self.support, (count, len(self.names)))

    def quadrature(self):
        """The log marginal density, the means, the standard deviations, and each series' invertible share."""
        theta = (np.arange(2000) + 0.5) / 250 - 4
        sigma = (np.arange(1000) + 0.5) * 0.003
        spectra = 1 + theta[:, None] * (theta[:, None] + self.cosines)
        evidence = self.constant
        rows = []
        for squares in self.squares:
            logs = np.log(spectra).sum(axis=1)[:, None] + 2 * len(squares) * np.log(sigma)
            logs = -(logs + (squares / spectra).sum(axis=1)[:, None] / sigma**2) / 2
            masses = np.exp(logs - logs.max())
            evidence += logs.max() + math.log(masses.mean())
            masses /= masses.sum()
            margins = [(masses.sum(axis=1), theta), (masses.sum(axis=0), sigma)]
            means = [mass @ grid for mass, grid in margins]
            deviations = [math.sqrt(mass @ grid**2 - (mass @ grid) ** 2) for mass, grid in margins]
            rows.append([*means, *deviations, masses[abs(theta) < 1].sum()])
        columns = np.transpose(rows)
        return evidence, columns[:2].ravel(), columns[2:4].ravel(), columns[4]
