"""The models from which the samples were made. Changing one would make its samples another model's."""

import gzip
import shutil
from pathlib import Path

import partialinfo

MODELS = Path(__file__).with_name("models")
SAMPLES = Path(__file__).with_name("samples")
MOD_FILES = ("noisy", "persistent", "learners")
DRAWS = 60


def mod_file(folder, name, options=f"mh_replic={DRAWS}"):
    """Put the model's files in `folder`, and return the text of a .mod file that estimates it."""
    shutil.copytree(MODELS, folder, dirs_exist_ok=True)
    command = f"estimation(datafile='data.csv', mh_jscale=1, nodiagnostic, nograph, irf=0, {options}) x;"
    return f'@#include "{name}.inc"\nset_dynare_seed(7);\n{command}\n'


def autoregression(values):
    """x(t) = rho x(t-1) + e(t), seen with noise."""
    return {
        "now": 1,
        "lag": -values["rho"],
        "impact": -1,
        "variables": ["x"],
        "shocks": ["e"],
        "observed": ["x"],
        "error_covariance": 0.25,
    }


def function_model():
    priors = {"rho": partialinfo.prior("beta", 0.5, 0.2)}
    return partialinfo.from_function(autoregression, {"rho": 0.75}, priors=priors).with_data(MODELS / "data.csv")


def unpacked(sample, path):
    """Write a large sample, which is kept in gzip's format, to `path`."""
    path.write_bytes(gzip.decompress((SAMPLES / f"{sample}.gz").read_bytes()))
    return path


def export_of(name, folder):
    return unpacked(f"{name}/export.h5", folder / f"{name}.h5")
