"""ACES Form 2: sections 3 and 6 of Pearlman (2009). With v = (z, x), instruments w and shocks u:

(z(t+1), x(t+1|t)) = A v(t) + J v(t|t) + D w(t) + (C u(t+1), 0)
Y(t) + E2 v(t) + E2_estimates v(t|t) + E5 w(t) = 0
m(t) = L Y(t) + error(t) = K v(t) + R v(t|t) + K_instruments w(t) + error(t)
"""

import os
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.files import replacing
from partialinfo.model.groups import refuse_groups
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import listing, positions
from partialinfo.model.policy import refuse_policy
from partialinfo.solve.first_order_form import first_order_form, observing

FORMAT = "partialinfo ACES Form 2"
FORMAT_VERSION = 1


def aces_form(model: LinearModel, instruments: Sequence[str]) -> dict[str, Any]:
    """Return the fields of an ACES file for `model`, by their names in docs/invertibility.md.

    `instruments` names the shocks that policy sets. Agents know them, and they need no rule, since nothing
    is solved. One that has a variance gives a warning.
    """
    refuse_groups(model.groups, "The ACES export")
    refuse_policy(model.policy, "The ACES export")
    instruments = (instruments,) if isinstance(instruments, str) else tuple(instruments)
    set_by_policy = positions(instruments, model.shocks, "instrument")
    if random := [model.shocks[i] for i in set_by_policy if model.covariance[i, i] > 0]:
        warnings.warn(
            f"The instrument {listing(random)} has a variance, which the ACES form leaves out: there it is known to "
            "agents, and no longer a shock. Set the variance to zero, and declare another shock for policy surprises.",
            PartialInfoWarning,
            stacklevel=3,
        )
    form = first_order_form(model, set_by_policy)
    shocks = np.setdiff1d(np.arange(len(model.shocks)), set_by_policy)
    kept = np.concatenate([shocks, np.arange(len(model.covariance), len(form.G))])
    names = [(form.predetermined + form.jumps)[i] for i in kept]
    size = len(kept) - len(form.jumps)
    measured = model.variables if model.agents_observe is None else model.agents_observe
    chosen, errors = observing(model, measured)
    if model.agents_observe is None:  # then the errors are the econometrician's alone
        errors = np.zeros_like(errors)
    on_shocks = np.zeros((len(measured), len(form.G)))
    on_shocks[:, : len(model.shocks)] = errors[:, : len(model.shocks)]
    errors[:, : len(model.shocks)] = 0.0
    on_instruments = (form.Y + form.Y_estimates)[:, set_by_policy]
    return {
        "A": form.G[np.ix_(kept, kept)],
        "J": form.H[np.ix_(kept, kept)],
        "D": (form.G + form.H)[np.ix_(kept, set_by_policy)],
        "C": np.eye(size, len(shocks)),
        "E2": -form.Y[:, kept],
        "E2_estimates": -form.Y_estimates[:, kept],
        "E5": -on_instruments,
        "L": chosen,
        "K": chosen @ form.Y[:, kept] + on_shocks[:, kept],
        "R": chosen @ form.Y_estimates[:, kept],
        "K_instruments": chosen @ on_instruments + on_shocks[:, set_by_policy],
        "shock_covariance": model.covariance[np.ix_(shocks, shocks)],
        "error_covariance": errors @ model.covariance @ errors.T,
        "definitions": form.definitions,
        "steady_state": model.steady_state[:, None],
        "perfect_information": float(model.agents_observe is None),
        "variables": list(model.variables),
        "predetermined": names[:size],
        "jumps": names[size:],
        "shocks": names[: len(shocks)],
        "instruments": list(instruments),
        "measurements": list(measured),
        "caveats": list(form.caveats),
    }


def write_aces(path: str | os.PathLike[str], fields: dict[str, Any]) -> list[Path]:
    """Write the `fields` from `aces_form`, and return the files written.

    A `path` that ends in .h5, .hdf5 or .mat gives that one file. Any other gives PATH.h5 and PATH.mat.
    """
    path = Path(path)
    if path.name in ("", ".."):
        raise PartialInfoError(f"'{path}' is a folder. Give the ACES file a name, such as 'policy.mat'.")
    targets = [path] if path.suffix.lower() in _WRITERS else [Path(f"{path}.h5"), Path(f"{path}.mat")]
    with ExitStack() as pending:  # neither file is replaced until both are written
        for target in targets:
            _WRITERS[target.suffix.lower()](pending.enter_context(replacing(target)), fields)
    return targets


def _write_hdf5(path: Path, fields: dict[str, Any]) -> None:
    import h5py

    with h5py.File(path, "w", locking=False) as file:
        file.attrs["format"] = FORMAT
        file.attrs["format_version"] = FORMAT_VERSION
        for name, value in fields.items():
            file[name] = np.array(value, dtype=h5py.string_dtype()) if isinstance(value, list) else value


def _write_mat(path: Path, fields: dict[str, Any]) -> None:
    from scipy.io import savemat

    cells = {name: np.array(value, dtype=object)[:, None] for name, value in fields.items() if isinstance(value, list)}
    with path.open("wb") as file:
        # A variable called `format` would hide the MATLAB command.
        savemat(file, {"format_name": FORMAT, "format_version": float(FORMAT_VERSION), **fields, **cells})


_WRITERS = {".h5": _write_hdf5, ".hdf5": _write_hdf5, ".mat": _write_mat}
