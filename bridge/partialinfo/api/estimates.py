"""The result of an estimation."""

import os
import warnings
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partialinfo.api.attachments import IS_A_FUNCTION, Attachments, RunSettings, ScratchFolder, attachments_in
from partialinfo.api.describing import names_of
from partialinfo.api.implications import At, Implications
from partialinfo.api.model import Model
from partialinfo.api.plotting import EstimatePlots
from partialinfo.api.solution import Solution
from partialinfo.api.tables import Names, Page, Printable, Table, titled
from partialinfo.dynare.read.results import estimate_of_run
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.read.source_files import changed_sources
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.workflow.comparison import METHODS, with_error
from partialinfo.workflow.estimate_file import Content, findings, model_entry, read_estimate, write_estimate
from partialinfo.workflow.estimation import Estimation, intervals_of


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Implications, Printable):
    """What an estimation found, with its model and its draws. Get one from `Model.estimate` or `Estimate.open`.

    Example:
        >>> table = estimate.summary()
        >>> responses = estimate.impulse_responses("e_demand", 12)
    """

    table: pd.DataFrame
    """A row for each parameter: its mode and standard error, and statistics of any draws."""
    log_posterior: float
    """At the mode. Without priors it is the log likelihood."""
    log_marginal_density: dict[str, float]
    """By "bridge", "smc", "harmonic_mean" or "laplace", as far as each was computed. NaN marks an invalid one.

    The one to quote is "bridge" or "smc".
    """
    rejections: dict[str, int]
    """The unsolvable draws, by cause."""
    basis: dict[str, str]
    """Summaries of the data and of the filter's start, which estimates must share to be compared."""
    bayesian: bool
    """Whether there were priors. If not, the estimation was by maximum likelihood."""
    log_marginal_density_error: float = np.nan
    """The standard error of the density to quote; NaN without draws."""
    log_marginal_density_errors: dict[str, float] = field(default_factory=dict)
    """The standard error of each density that comes from draws."""
    modes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each mode that holds some mass, the heaviest first. It is empty if chains did not look for them.

    The columns are "log_posterior", "share", "share_error", and the parameters, with those that tell modes apart first.
    """
    converged: bool | None = None
    """Whether the chains met the criteria of convergence; None without chains."""
    doubts: tuple[str, ...] = ()
    """The warnings that the draws have not converged or have missed a mode. `compare` repeats them."""
    sources: dict[str, str] = field(default_factory=dict)
    """Digests of the .mod files that the shell or Dynare estimated, by their paths from the saved estimate."""
    _attached: Attachments = field(default_factory=Attachments)

    @property
    def mode(self) -> pd.Series:
        """The value of each estimated parameter at the mode, in the form that `Model.solve` takes."""
        return self.table["mode"]

    @property
    def plot(self) -> EstimatePlots:
        """Its figures, as in `estimate.plot.posteriors()`."""
        return EstimatePlots(self)

    @property
    def has_model(self) -> bool:
        """Whether `model` is at hand. It is not for a saved `from_function`, or in a file of format 1 or 2."""
        return self._attached.has_model

    @property
    def has_draws(self) -> bool:
        """Whether `draws` are at hand."""
        return self._attached.chains is not None

    @property
    def model(self) -> Model:
        """The model that was estimated, with its data. Its own parameters are still the starting values."""
        return self._attached.model()

    @property
    def sampler(self) -> str | None:
        """What made the draws, such as "mixture", "random_walk" or "smc"; None if they are not at hand."""
        chains = self._attached.chains
        return {"metropolis": "random_walk"}.get(chains.sampler, chains.sampler) if chains else None

    @property
    def divergences(self) -> int | None:
        """How many paths of NUTS diverged; None for another sampler, or if the draws are not at hand."""
        chains = self._attached.chains
        return chains.divergences if chains else None

    @property
    def burn_in(self) -> int:
        """The number of draws at the start of each chain that every result leaves out. Particles have none."""
        return self._first_kept(self._chains())

    @property
    def draws(self) -> pd.DataFrame:
        """The draws after the burn-in, with a row for each chain and draw, and a column for each parameter."""
        return self._draws_from(self.burn_in).iloc[:, :-1]

    def traces(self) -> pd.DataFrame:
        """Return `draws` with the burn-in, and with a last column "log_posterior".

        Example:
            >>> first_chain = estimate.traces().loc[0]
        """
        return self._draws_from(0)

    def to_arviz(self, *, burn_in: bool = False) -> Any:
        """Return the draws for ArviZ, which must be installed. Its summary then agrees with `summary`.

        Args:
            burn_in: Whether to add the burn-in, in groups of its own that ArviZ's statistics leave out.

        Returns:
            An `InferenceData`, or from ArviZ 1 on a `DataTree`, with the groups "posterior" and "sample_stats".

        Example:
            >>> import arviz
            >>> theirs = arviz.summary(estimate.to_arviz())
        """
        from partialinfo.api.arviz_export import inference_data

        return inference_data(self._chains(), self.burn_in, burn_in)

    def summary(self, coverage: float | None = None) -> Table:
        """Return each parameter's prior, its mode and the statistics of any draws.

        Args:
            coverage: The probability between "hpd_low" and "hpd_high", the ends of the shortest interval.
                By default it is `mh_conf_sig`, or 0.9.

        Returns:
            A row for each parameter. The columns are "prior", "prior_mean" and "prior_sd", and then those of `table`.

        Example:
            >>> table = estimate.summary(coverage=0.95)
            >>> latex = table[["prior", "mean", "hpd_low", "hpd_high"]].to_latex()
        """
        frame = self.table.copy()
        if coverage is not None:
            frame["hpd_low"], frame["hpd_high"] = intervals_of(self._chains(), self.burn_in, self._coverage(coverage))
        names = Names()
        if self.has_model:
            names = _with_standard_errors(names_of(self.model._problem.source), self.model)
            rows = {name: (each.shape, each.mean, each.sd) for name, each in self.model.priors.items()}
            if rows:
                priors = pd.DataFrame.from_dict(rows, orient="index", columns=["prior", "prior_mean", "prior_sd"])
                frame = priors.join(frame, how="right")
        title = "Priors and posterior" if self.bayesian else "Maximum likelihood estimates"
        return titled(frame, title, "\n".join(self._summary_notes(coverage)), names)

    def solve(self, at: At = None) -> Solution:
        """Return the solution of the estimated model at one set of parameters.

        Args:
            at: "mode", which is the default, "mean", or values by name, with the mode for the other parameters.

        Example:
            >>> verdicts = estimate.solve("mean").invertibility()
        """
        return self._checked_model().solve(self._point(at))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimate and its model to a JSON file, which `compare` and `Estimate.open` read.

        Any draws go beside NAME.json as NAME.draws.nc, unless they are already there as NAME.nc. Move the two files
        together. A model from `from_function` is code, and is not stored.

        Args:
            path: The file to write.

        Example:
            >>> estimate.save("partial.json")
        """
        content = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "_attached"}
        content["table"] = self.table.to_dict(orient="index")
        content["modes"] = {"columns": list(self.modes.columns), "rows": self.modes.to_numpy().tolist()}
        with self._attached.saving(Path(path)) as entries:
            write_estimate(Path(path), content | entries)

    @classmethod
    def open(cls, path: str | os.PathLike[str], model: Model | None = None) -> "Estimate":
        """Return a stored estimate. This needs no Octave.

        Args:
            path: A file that `save` or `partialinfo estimate` wrote, or a .mod file whose `estimation` has been run
                with partialinfo, or that run's results file.
            model: The model with its data, for an estimate that holds none: one of `from_function`, or one that an
                earlier release saved. It is refused unless it gives the estimate's log posterior.

        Example:
            >>> estimate.save("partial.json")
            >>> again = partialinfo.Estimate.open("partial.json")
        """
        is_run = Path(path).suffix.lower() in (".mod", ".dyn", ".mat")
        file = estimate_of_run(Path(path)) if is_run and not _is_json(Path(path)) else Path(path)
        try:
            content = read_estimate(file)
            estimate = cls._from_content(content, attachments_in(content, file.absolute()))
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise PartialInfoError(f"{file} is missing, or is not an estimate saved by partialinfo.") from None
        if is_run:
            for change in changed_sources(estimate.sources, file.parent):
                warnings.warn(change.lstrip("./"), PartialInfoWarning, stacklevel=2)
        if model is None:
            return estimate
        if mismatch := estimate._mismatch(model):
            raise PartialInfoError(
                f"That is not the model of {file}: {mismatch}. Give it the same data, priors and information."
            )
        stored = _stored_form(model)
        lacks = {part: reason for part, reason in estimate._attached.lacks.items() if part != "model" or not stored}
        attached = replace(estimate._attached, stored_model=stored, built_model=model, lacks=lacks, is_checked=True)
        return replace(estimate, _attached=attached)

    @classmethod
    def _from_content(cls, content: Content, attached: Attachments) -> "Estimate":
        rows = content["modes"]["rows"]
        return cls(
            pd.DataFrame.from_dict(content["table"], orient="index", dtype=float),
            float(content["log_posterior"]),
            {name: _with_nan(x) for name, x in content["log_marginal_density"].items()},
            dict(content["rejections"]),
            dict(content["basis"]),
            bool(content["bayesian"]),
            _with_nan(content.get("log_marginal_density_error")),
            {name: _with_nan(x) for name, x in content["log_marginal_density_errors"].items()},
            pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="mode"), content["modes"]["columns"], dtype=float),
            content["converged"],
            tuple(map(str, content["doubts"])),
            {str(name): str(digest) for name, digest in content["sources"].items()},
            attached,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_attached": Attachments()} | state)  # earlier releases pickled none

    def _draws_from(self, first: int) -> pd.DataFrame:
        chains = self._chains()
        values = np.vstack([np.column_stack(chains.read(chain, first)) for chain in range(chains.chains)])
        index = pd.MultiIndex.from_product([range(chains.chains), range(first, chains.draws)], names=["chain", "draw"])
        return pd.DataFrame(values, index, [*chains.names, "log_posterior"])

    def _summary_notes(self, coverage: float | None) -> list[str]:
        notes = []
        if chains := self._attached.chains:
            kept = chains.draws - self.burn_in
            notes.append(
                f"Over {kept:,} particles."
                if chains.sampler == "smc"
                else f"Over {chains.chains} x {kept:,} draws, after a burn-in of {self.burn_in:,} in each chain."
            )
        if self._was_sampled and self._attached.settings:
            notes.append(f"The intervals hold {100 * self._coverage(coverage):g}% of the probability.")
        return [" ".join(notes), *(f"Warning: {doubt}" for doubt in self.doubts)]

    def _page(self) -> Page:
        title = "Estimate"
        lines = []
        if self.has_model:
            title += f" of {self.model.name}"
            lines += [self.model.information, self.model._about_data()]
        lines.append(f"Log {'posterior' if self.bayesian else 'likelihood'} at the mode: {self.log_posterior:.4f}")
        for method in METHODS:
            if np.isfinite(value := self.log_marginal_density.get(method, np.nan)):
                error = self.log_marginal_density_errors.get(method, np.nan)
                remark = ", with its standard error in brackets" if error > 0 else ""
                lines.append(f"Log marginal density: {with_error(value, error)} by {METHODS[method]}{remark}")
                break
        if len(self.modes) > 1:
            lines.append(f"The posterior has {len(self.modes)} modes, which `modes` lists.")
        if not self.has_model:
            lines.append(self._attached.why_missing("model"))
        if self._was_sampled and not self.has_draws:
            lines.append(self._attached.why_missing("draws"))
        return Page(title, lines, [self.summary()])


def _is_json(path: Path) -> bool:
    """`save` takes any name, so the ending does not settle what a file is."""
    try:
        with path.open("rb") as stream:
            return stream.read(1) == b"{"
    except OSError:
        return False


def _with_standard_errors(names: Names, model: Model) -> Names:
    """Among estimated parameters, the name of a shock or of an observed variable stands for its standard error."""
    long = dict(names.long)
    tex = dict(names.tex)
    for name in (*model.shocks, *model.observed):
        if name in long:
            long[name] = f"Standard deviation of {'the error in ' if name in model.observed else ''}{long[name]}"
        if name in tex:
            tex[name] = rf"\sigma({tex[name]})"
    return Names(long, tex)


def _with_nan(value: Any) -> float:
    return float(np.nan if value is None else value)


def _stored_form(model: Model) -> Content | None:
    problem = model._problem
    if not isinstance(problem.source, DynareSource):
        return None
    return model_entry(problem.source.tree, problem.options, model._changes)


def run_estimation(model: Model, estimation: Estimation, store: Path | None) -> Estimate:
    """Take every step of the `estimation` of `model`, and return the result.

    Any draws are kept in the file `store`, or else in a temporary one for as long as the result lives.
    """
    stored = _stored_form(model)
    scratch = None
    if store is None:
        scratch = ScratchFolder()
        store = scratch.path / "chains.nc"
    estimation.starting_density()
    estimation.check_plan()
    if note := estimation.search_note():
        estimation.report(note)
    fit = estimation.find_mode(store)
    draws = None if estimation.options.plan.sampler is None else estimation.sample(store)
    content = findings(estimation, fit, draws)
    attached = Attachments(
        settings=RunSettings(**content["settings"]),
        stored_model=stored,
        built_model=model,
        chains=draws.chains if draws else None,
        lacks={} if stored else {"model": IS_A_FUNCTION},
        scratch=scratch if draws else None,
        is_checked=True,
    )
    return Estimate._from_content(content, attached)
