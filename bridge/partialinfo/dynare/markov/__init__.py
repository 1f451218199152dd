"""Limited information on a Markov chain, from a .mod file to `oo_`."""

from partialinfo.dynare.markov.command import solve_markov

__all__ = ["solve_markov"]
