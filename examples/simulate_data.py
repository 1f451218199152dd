"""Write the simulated data that stand in for the papers' own: python simulate_data.py.

Each file is one seeded draw from a model under perfect information, as long as the data that it replaces. The data of
the three-group model come from that model itself.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import partialinfo

HERE = Path(__file__).parent
BURN_IN = 200
# Near Ireland's estimates, with a covariance that is not singular.
IRELAND = {"gamma": 0.0045, "theta": 0.23, "eta": 1.005, "A": 5.2, "rho": 0.98, "e": 0.006}
IRELAND |= {"output": 0.007, "consumption": 0.006, "hours": 0.003, "corr output, consumption": 0.5}
IRELAND |= {"d_output_hours": -0.1, "d_hours_output": 0.1, "d_hours_hours": 0.8}


def simulate(name: str, quarters: int, seed: int, parameters: dict[str, float] | None = None) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(HERE / name, Path(scratch) / name)
        # Ireland's file is loaded at its estimation command, which reads data. Any will do.
        (folder / "ireland_simulated.csv").write_text("output,consumption,hours\n" + "2,1,3\n3,2,1\n" * 20)
        model = partialinfo.load(folder / f"{name}.mod").with_information("all")
    paths = model.solve(parameters).simulate(BURN_IN + quarters, seed=seed).iloc[BURN_IN:]
    return pd.DataFrame({name: paths[name] + paths.get(f"{name}_error_level", 0) for name in model.observed})


def write_three_groups() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model = partialinfo.load(shutil.copytree(HERE / "groups", Path(scratch) / "groups") / "three_groups.mod")
    paths = model.solve().simulate(BURN_IN + 160, seed=4).iloc[BURN_IN:]
    data = pd.DataFrame({name: paths[name] + paths[f"{name}_error"] for name in model.observed})
    data.to_csv(HERE / "groups" / "three_groups_simulated.csv", index=False, float_format="%.7g")


def write(name: str, frame: pd.DataFrame) -> None:
    frame.to_csv(HERE / name / f"{name}_simulated.csv", index=False, float_format="%.7g")


def main() -> None:
    write_three_groups()
    write("cash_in_advance", simulate("cash_in_advance", 192, seed=1))
    smets_wouters = simulate("smets_wouters", 246, seed=2)
    write("smets_wouters", smets_wouters.iloc[:230])
    write("slobodyan_wouters", smets_wouters)
    logs = simulate("ireland", 218, seed=3, parameters=IRELAND)
    trend = np.log(IRELAND["eta"]) * np.arange(1, len(logs) + 1)
    write("ireland", np.exp(logs + np.outer(trend, [1, 1, 0])))


if __name__ == "__main__":
    main()
