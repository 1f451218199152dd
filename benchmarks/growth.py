"""How time and memory grow with the sample, the variables and the draws. Each row is a fresh process."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Row

import partialinfo
from partialinfo.estimate.parallel.workers import Workers
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.sampling import Origin, sample_chains
from partialinfo.workflow.estimation import target_of

# Sectors, periods and draws.
SIZES = {
    "base": (4, 160, 5_000),
    "ten times the sample": (4, 1600, 5_000),
    "ten times the variables": (40, 160, 500),
    "ten times the draws": (4, 160, 50_000),
}
MODEL = """
@#for i in 1:sectors
var x@{i} p@{i} z@{i} r@{i} q@{i}; varexo e@{i};
@#endfor
parameters kappa; kappa = 0.1;
model(linear);
@#for i in 1:sectors
  x@{i} = 0.5*x@{i}(+1) + 0.4*x@{i}(-1) - 0.2*q@{i} + z@{i};
  p@{i} = 0.9*p@{i}(+1) + kappa*x@{i};
  r@{i} = 1.5*p@{i};
  q@{i} = r@{i} - p@{i}(+1);
  z@{i} = 0.5*z@{i}(-1) + 0.3*z@{1 + mod(i, sectors)}(-1) + e@{i};
@#endfor
end;
shocks;
@#for i in 1:sectors
  var e@{i} = 1;
@#endfor
end;
varobs x1 x2 p3;
estimated_params; kappa, gamma_pdf, 0.1, 0.02; end;
estimation(partial_information, datafile='sample.csv');
"""


def run_chain(exported: Path, draws: int) -> None:
    target = target_of(partialinfo.load(exported)._problem)
    target.density(target.start)
    origin = Origin(target.start, np.eye(1) * 1e-4)
    store = target.store_at(exported.with_suffix(".nc"))
    start = time.process_time()
    sample_chains(Workers(target.density), origin, target.coordinates, MetropolisSettings(draws, chains=1), store, str)
    seconds = time.process_time() - start
    # getrusage would count the peak of the parent too.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    print(seconds / draws * 1e3, int(peak) / 1024)


def growth_rows(folder: Path) -> list[Row]:
    rows = {}
    for name, (sectors, periods, draws) in SIZES.items():
        data = np.random.default_rng(0).normal(size=(periods, 3))
        np.savetxt(folder / "sample.csv", data, delimiter=",", header="x1,x2,p3", comments="")
        (folder / "ring.mod").write_text(f"@#define sectors = {sectors}\n{MODEL}")
        subprocess.run(
            [sys.executable, "-m", "partialinfo", "export", folder / "ring.mod"], check=True, capture_output=True
        )
        printed = subprocess.check_output([sys.executable, __file__, folder / "ring.h5", str(draws)], text=True)
        milliseconds, megabytes = map(float, printed.split())
        rows[name] = (5 * sectors, periods, draws, round(milliseconds, 3), round(megabytes))
    columns = ["variables", "periods", "draws", "ms a draw", "peak MB"]
    print("Growth with the size of the problem")
    print(pd.DataFrame.from_dict(rows, orient="index", columns=columns).to_string())
    return []


if __name__ == "__main__":
    run_chain(Path(sys.argv[1]), int(sys.argv[2]))
