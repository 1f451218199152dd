"""A copy of the chains in Dynare's own files, which its tables and trace plots read."""

import math
import struct
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.estimate.storage.chains import Chains
from partialinfo.files import replacing


def write_dynare_chains(chains: Chains, folder: Path, model: str, most_bytes: float, first_kept: int) -> None:
    """Copy `chains` to the Metropolis files of `model` in `folder`, each of at most `most_bytes`.

    `first_kept` is the first draw after the burn-in. The new files replace the old only once all are written.
    """
    from scipy.io import savemat

    per_file = math.ceil(most_bytes / (len(chains.names) + 2) / 8)  # Dynare's readers assume this length
    files = math.ceil(chains.draws / per_file)
    last_line = chains.draws - (files - 1) * per_file
    written = set()
    with ExitStack() as pending:

        def create(name: str) -> BinaryIO:
            written.add(name)
            return pending.enter_context(replacing(folder / name)).open("wb")

        for chain in range(chains.chains):
            for file in range(files):
                start = file * per_file
                stop = min(chains.draws, start + per_file)
                columns = chains.columns(chain, start, stop)
                with create(f"{model}_mh{file + 1}_blck{chain + 1}.mat") as stream:
                    _write_matrix(stream, "x2", (stop - start, len(chains.names)), islice(columns, len(chains.names)))
                    _write_matrix(stream, "logpo2", (stop - start, 1), columns)
        first = [chains.read(chain, 0, 1) for chain in range(chains.chains)]
        last = [chains.read(chain, chains.draws - 1) for chain in range(chains.chains)]
        record = {
            "Sampler": "random_walk_metropolis_hastings",
            "Nblck": float(chains.chains),
            "MhDraws": np.array([[chains.draws, files, last_line]], dtype=float),
            "MAX_nruns": float(per_file),
            "AcceptanceRatio": np.array(chains.acceptance_rates, ndmin=2),
            "FunctionEvalPerIteration": np.ones((1, chains.chains)),
            "InitialParameters": np.vstack([values for values, _ in first]),
            "InitialLogPost": np.concatenate([density for _, density in first]),
            "LastParameters": np.vstack([values for values, _ in last]),
            "LastLogPost": np.concatenate([density for _, density in last]),
            "LastFileNumber": float(files),
            "LastLineNumber": float(last_line),
            "MCMCConcludedSuccessfully": 1.0,
            "KeepedDraws": {
                "FirstMhFile": first_kept // per_file + 1.0,
                "FirstLine": first_kept % per_file + 1.0,
            },
            "partialinfo": 1.0,
        }
        with create(f"{model}_mh_history_0.mat") as stream:
            savemat(stream, {"record": record, "version": 2.0}, oned_as="column", long_field_names=True)
    for stale in [*folder.glob(f"{model}_mh*_blck*.mat"), *folder.glob(f"{model}_mh_history_*.mat")]:
        if stale.name not in written:
            stale.unlink()


def _write_matrix(stream: BinaryIO, name: str, shape: tuple[int, int], columns: Iterable[Vector]) -> None:
    """In MAT-file level 4, a column at a time. SciPy's writer would hold two copies of up to 100 MB."""
    stream.write(struct.pack("<5i", 0, *shape, 0, len(name) + 1) + name.encode() + b"\0")
    for column in columns:
        stream.write(column.astype("<f8").tobytes())
