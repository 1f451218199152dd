"""Limited information on a Markov chain: some variables are chosen before the state is drawn."""

from partialinfo.markov.chains import Chain, chain, product
from partialinfo.markov.discretise import rouwenhorst, tauchen
from partialinfo.markov.plots import plot
from partialinfo.markov.solution import MarkovSolution, solve

Solution = MarkovSolution

__all__ = ["Chain", "Solution", "chain", "plot", "product", "rouwenhorst", "solve", "tauchen"]
