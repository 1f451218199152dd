"""How the folders *_v1.nc.work were made. They stand for users' interrupted runs: never make them again."""

import contextlib
from pathlib import Path

from estimate.runs import Tripwire, interrupt, metropolis, smc

folder = Path(__file__).parent
with contextlib.suppress(KeyboardInterrupt):
    metropolis(folder / "metropolis_v1.nc", Tripwire(1500, interrupt), draws=1200)
with contextlib.suppress(KeyboardInterrupt):
    smc(folder / "smc_v1.nc", Tripwire(3000, interrupt), particles=100)
for lock in folder.glob("*.lock"):
    lock.unlink()
