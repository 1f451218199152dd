"""The command `estimation`, in the steps between which Dynare prints its tables."""

import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.dynare.fields.chain_files import write_dynare_chains
from partialinfo.dynare.fields.display import Fields, Item, text
from partialinfo.dynare.fields.draws import draws_reply, mode_reply, var_fields
from partialinfo.dynare.fields.invertibility import information_lines
from partialinfo.dynare.fields.posterior import posterior_reply
from partialinfo.dynare.fields.solution import solution_reply
from partialinfo.dynare.options.analysis import draw_options, subsample_size
from partialinfo.dynare.options.estimation import estimation_options, plan_of
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.beliefs import check_beliefs_last
from partialinfo.dynare.read.results import estimate_file
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.read.source_files import source_digests
from partialinfo.dynare.stored_model import linearisations
from partialinfo.errors import PartialInfoWarning
from partialinfo.estimate.density import Report
from partialinfo.estimate.procedure import Fit
from partialinfo.estimate.summary import thin
from partialinfo.files import exclusive, replacing
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.workflow.estimate_file import draws_entry, findings, model_entry, write_estimate
from partialinfo.workflow.estimation import Draws, Estimation

MODE_FILE_VERSION = 1.0


class EstimationCommand:
    """Each method answers one request of the hook. It holds the output folder against other runs until closed."""

    def __init__(self, source: DynareSource, folder: Path, report: Report) -> None:
        """Prepare to estimate the model of `source`, with its files in `folder` and its progress on `report`."""
        self._source = source
        self._settings = source.settings
        self._folder = folder
        self._model_name = source.tree["model"]["name"]
        source.estimated.check()
        self._estimation = Estimation(problem_of(source), estimation_options(source, plan_of(source)), report)
        self._fit: Fit | None = None
        self._draws: Draws | None = None
        self._estimate_file = estimate_file(folder, self._model_name)
        self._stored_model = model_entry(source.tree, self._estimation.problem.options)
        self._store = folder / "metropolis" / f"{self._model_name}_chains.nc"
        # Taken now, since the files may be edited while the chains run.
        self._digests: dict[str, str] = {}
        self._sources: dict[str, str] = {}
        for suffix in (".mod", ".dyn"):
            self._sources |= source_digests(Path(self._model_name + suffix), self._estimate_file.parent)
            self._digests |= source_digests(Path(self._model_name + suffix), Path())
        self._held = ExitStack()
        self._held.enter_context(exclusive(folder / "estimation.lock", f"the folder {folder}"))

    def close(self) -> None:
        """Let other runs use the folder."""
        self._held.close()

    def begin(self, asks_for_draws: bool) -> Fields:
        """Evaluate the starting values, and say which steps follow. `asks_for_draws` is whether mh_replic was given."""
        estimation = self._estimation
        plan = estimation.options.plan
        value = estimation.starting_density()
        has_mode = bool(plan.optimisers) or self._settings.flag("mode_file")
        if estimation.needs_hessian and not (has_mode or asks_for_draws):  # Dynare only evaluates, here
            estimation.options = replace(estimation.options, plan=replace(plan, sampler=None))
        estimation.check_plan()
        from_prior = not plan.optimisers and not plan.with_hessian and self._settings.flag("cova_compute")
        compiled = estimation.posterior.portable
        lines = []
        if estimation.problem.options.time_varying:
            lines.append("  The likelihood is time-varying; the smoother and diagnostics use the steady gain.")
        if compiled:
            lines.append("  Every draw runs on the compiled path. Its Jacobian agrees with Dynare's.")
        else:
            lines.append("  Every draw runs on the Octave fallback.")
        finds_mode = (has_mode or estimation.needs_hessian) and not from_prior
        samples = estimation.options.plan.sampler is not None
        if (finds_mode or samples) and (note := estimation.search_note()):
            lines.append(f"  {note}")
        lines += ["", f"Initial value of the log posterior (or likelihood): {value:.6f}"]
        return {
            "oo": {"likelihood_at_initial_parameters": -value, "partialinfo": {"compiled": compiled}},
            "display": [self._heading(), text(*lines)],
            "bounds": {"lb": estimation.target.lower, "ub": estimation.target.upper},
            "finds_mode": finds_mode,
            "samples": samples,
        }

    def _heading(self) -> Item:
        likelihood: Any = self._estimation.posterior.likelihood
        learning = self._estimation.problem.options.learning
        if learning is None:
            return information_lines(likelihood.family.template)
        from partialinfo.dynare.fields.beliefs import learning_heading

        check_beliefs_last(self._source.description, self._source.estimated.names, learning.rules)
        return learning_heading(likelihood.system, self._settings)

    def minus_density(self, values: Vector) -> float:
        """Return minus the log posterior at `values`, which is what Dynare's mode_check draws."""
        return -self._estimation.log_density(values)

    def find_mode(self) -> Fields:
        """Search for the mode, write its file, and return it with its standard errors."""
        self._fit = fit = self._estimation.find_mode(self._store, quietly=self._settings.flag("silent_optimizer"))
        if self._estimation.options.plan.optimisers:
            self._write_mode_file("mode", xparam1=fit.values, hh=fit.hessian, fval=-fit.log_density)
        if self._estimation.options.plan.sampler is None:
            self._write_estimate()
        return mode_reply(fit, self._source.estimated.names, self._digests)

    def diagnose(self, values: Vector) -> Fields:
        """Return the solution and its invertibility at the estimated `values`; nothing under learning."""
        if self._estimation.problem.options.learning:
            return {"oo": {}, "display": []}
        solution = solution_reply(self._estimation.equilibrium_at(values))
        likelihood = self._estimation.posterior.likelihood
        if isinstance(likelihood, DsgeVarLikelihood):
            solution["oo"]["dsge_var"] = {"posterior_mode": var_fields(likelihood, values)}
        return {"oo": solution["oo"], "display": solution["invertibility"]}

    def sample(self, mean_is_used: bool) -> Fields:
        """Draw from the posterior, write Dynare's files of the chains, and return their statistics.

        `mean_is_used` says whether anything may be computed at the posterior mean alone.
        """
        folder = self._store.parent
        self._draws = draws = self._estimation.sample(self._store, mean_is_used)
        summary = draws.summary
        most_bytes = self._settings.number("MaxNumberOfBytes", 1e8)
        write_dynare_chains(draws.chains, folder, self._model_name, most_bytes, summary.first_draw)
        precision = draws.precision()
        self._write_mode_file("mean", xparam1=summary.mean, hh=precision, SIGMA=summary.covariance)
        self._write_mode_file("mh_mode", xparam1=summary.best_values, hh=precision, fval=-summary.best_log_posterior)
        self._write_estimate()
        return draws_reply(draws, self._digests, brief=self._settings.flag("nodiagnostic"))

    def posterior_statistics(self, listed: list[str]) -> Fields:
        """Return the statistics over the draws that the options ask for, of the variables `listed`."""
        assert self._draws is not None
        model = self._estimation.posterior.likelihood.family.template
        chosen = self._source.description.chosen(listed)
        count = subsample_size(self._settings, self._draws.chains.draws - self._draws.summary.first_draw)
        found = {}
        if count:
            found = self._estimation.statistics(self._draws, count, chosen, draw_options(self._settings))
        else:
            warnings.warn("sub_draws=0, so no posterior statistics are computed.", PartialInfoWarning, stacklevel=2)
        return posterior_reply(found, model, [model.variables[i] for i in chosen], self._settings)

    def _write_estimate(self) -> None:
        """Keep what `Estimate.open` needs."""
        path = self._estimate_file
        draws = self._draws
        content = findings(self._estimation, self._fit, draws)
        model = self._stored_model
        if not self._estimation.posterior.portable:
            points = [np.array([row["mode"] for row in content["table"].values()])]
            if draws:
                plan = self._estimation.options.plan
                kept = draws.chains.draws - draws.summary.first_draw
                count = subsample_size(self._settings, kept)
                points += [draws.summary.mean, *(thin(draws.chains, plan.drop, count, plan.seed) if count else ())]
            model = model | {"linearisations": linearisations(self._source, points)}
        entry = draws and draws_entry(draws.chains, self._store, path)
        write_estimate(path, content | {"sources": self._sources, "draws": entry, "lacks": {}, "model": model})

    def _write_mode_file(self, kind: str, **content: Any) -> None:
        from scipy.io import savemat

        content = {key: value for key, value in content.items() if value is not None}
        content |= {
            "parameter_names": np.array(self._source.estimated.names, dtype=object),
            "partialinfo_format_version": MODE_FILE_VERSION,
            "partialinfo_fingerprint": self._estimation.target.fingerprint,
        }
        with replacing(self._folder / "Output" / f"{self._model_name}_{kind}.mat") as path, path.open("wb") as stream:
            savemat(stream, content, oned_as="column")
