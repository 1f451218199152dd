"""How the folders *_v2.nc.work were made. They stand for users' interrupted runs: never make them again."""

import contextlib
import tempfile
from pathlib import Path

from estimate.runs import Tripwire, interrupt, mixture, smc

folder = Path(__file__).parent
unbroken = Tripwire()
with tempfile.TemporaryDirectory() as scratch:
    mixture(Path(scratch) / "a.nc", unbroken, draws=1200)
for stage, share in {"search": 0.12, "warm_up": 0.45, "mixture": 0.85}.items():
    with contextlib.suppress(KeyboardInterrupt):
        mixture(folder / f"{stage}_v2.nc", Tripwire(int(share * unbroken.calls), interrupt), draws=1200)
with contextlib.suppress(KeyboardInterrupt):
    smc(folder / "smc_v2.nc", Tripwire(3000, interrupt), particles=100)
for lock in folder.glob("*.lock"):
    lock.unlink()
