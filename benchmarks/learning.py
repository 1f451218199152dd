"""The likelihood of Slobodyan and Wouters (2012) under AR(2) learning, against stock Dynare's rational one."""

from pathlib import Path

import numpy as np

import partialinfo

MODEL = Path(__file__).resolve().parents[1] / "examples" / "slobodyan_wouters" / "slobodyan_wouters.inc"
PERIODS = 176


def case(folder: Path) -> tuple[str, str, str]:
    """Write simulated data into `folder`, and return the name and the rational and the learning .mod text."""
    model, source = MODEL.read_text(), folder / "learning_source.mod"
    source.write_text(model + "stoch_simul(order=1);\n")
    loaded = partialinfo.load(source).with_information("all")
    data = loaded.solve().simulate(PERIODS, seed=0)[list(loaded.observed)]
    np.savetxt(folder / "learning.csv", data, delimiter=",", header=",".join(loaded.observed), comments="")
    command = "estimation(datafile='learning.csv', presample=4, lik_init=2, mode_compute=0, mh_replic=0, nograph{});\n"
    learning = "options_.learning.rho = 'ro';\n" + command.format(", kalman_algo=603")
    return "Slobodyan-Wouters, AR(2) learning", model + command.format(""), model + learning
