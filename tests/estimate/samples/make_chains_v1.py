"""How chains_v1.nc was made. It stands for users' existing files: never make it again."""

from pathlib import Path

import numpy as np

from partialinfo.estimate.storage.chains import Run, write_chains

run = Run(
    sampler="metropolis",
    fingerprint="sample",
    names=("rho", "corr e_a, e_m"),
    chains=2,
    draws=3,
    acceptance_rates=np.array([1.0, 1.0]),
    rejections={"indeterminate": 4},
    scale=np.array([0.2, 0.3]),
    covariance=np.diag([1.0, 4.0]),
    degrees_of_freedom=3.0,
    seconds=1.5,
)
values = np.arange(12.0).reshape(2, 3, 2)
write_chains(Path(__file__).with_name("chains_v1.nc"), run, [[(rows, -rows.sum(axis=1))] for rows in values])
