"""The command line. Each command imports what it needs, so that none waits for the others."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partialinfo import __version__
from partialinfo.dynare.console import Console
from partialinfo.dynare.transport.octave import Interrupted, export_model, hooks_path, run_dynare
from partialinfo.errors import PartialInfoError, describe_error

if TYPE_CHECKING:
    from partialinfo.api import Model

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_console = Console()
_PASS_ON = {"ignore_unknown_options": True}

ModFile = Annotated[Path, typer.Argument(help="A Dynare .mod file.")]
AnyModel = Annotated[Path, typer.Argument(help="A .mod file, or a file from `partialinfo export`.")]
DynareArguments = Annotated[list[str] | None, typer.Argument(help="Passed to Dynare, such as -Dname=value.")]
Agents = Annotated[
    str | None, typer.Option(help="Variables and shocks that agents see, with commas, or 'all'. Default: the model's.")
]
Assignments = Annotated[list[str] | None, typer.Option("--set", help="NAME=VALUE; may be repeated.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"partialinfo {__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Solve and estimate Dynare models whose agents see only some variables."""


@app.command(context_settings=_PASS_ON)
def run(model: ModFile, arguments: DynareArguments = None) -> None:
    """Run Dynare on a model. The results go to MODEL/Output/MODEL_results.mat beside it."""
    with _console.following_dynare() as show:
        run_dynare(model, arguments or [], show)


@app.command("hooks-path")
def print_hooks_path() -> None:
    """Print the folder to give to addpath in your own Octave."""
    print(hooks_path())


@app.command()
def doctor() -> None:
    """Check the installation by solving a small model, and print a report to paste into a bug report."""
    from partialinfo.dynare.doctor import check_installation

    check_installation(_show)


@app.command("compile")
def compile_kernels() -> None:
    """Compile the kernels now, so that no estimation on this machine has to wait for that."""
    from partialinfo.workflow.precompile import precompile

    precompile(_show)


@app.command(context_settings=_PASS_ON)
def export(
    model: ModFile,
    arguments: DynareArguments = None,
    out: Annotated[Path | None, typer.Option(help="Default: MODEL.h5 beside the model.")] = None,
) -> None:
    """Write the model, its priors and its data to a file that needs no Octave."""
    out = out or model.with_suffix(".h5")
    export_model(model, arguments or [], out, _show)
    print(f"Wrote {out}")


@app.command(context_settings=_PASS_ON)
def solve(
    model: AnyModel,
    arguments: DynareArguments = None,
    agents_observe: Agents = None,
    assignments: Assignments = None,
    periods: Annotated[int, typer.Option(min=1, help="The length of the responses.")] = 40,
    out: Annotated[Path | None, typer.Option(help="A CSV file for the responses and beliefs.")] = None,
) -> None:
    """Print the moments and the invertibility of the solution."""
    import pandas as pd

    from partialinfo.dynare.fields.invertibility import verdict_lines
    from partialinfo.files import replacing

    loaded = _load(model, arguments, agents_observe)
    solution = loaded.solve(_assigned(assignments))
    variances = pd.Series(solution.covariance().to_numpy().diagonal(), index=loaded.variables)
    _print(pd.DataFrame({"mean": solution.steady_state, "std. dev.": variances**0.5, "variance": variances}))
    if loaded.observed:
        found = solution.invertibility()
        print("", *verdict_lines(found), sep="\n")
    if out:
        paths = {
            (shock, kind): solution.impulse_responses(shock, periods, beliefs=kind == "belief")
            for shock in loaded.shocks
            for kind in ("true", "belief")
        }
        with replacing(out) as scratch:
            pd.concat(paths, names=["shock", "kind"]).to_csv(scratch)
        print(f"Wrote {out}")


@app.command(context_settings=_PASS_ON)
def estimate(
    model: AnyModel,
    arguments: DynareArguments = None,
    agents_observe: Agents = None,
    draws: Annotated[int | None, typer.Option(min=0, help="For each chain; 0 stops at the mode.")] = None,
    chains: Annotated[int | None, typer.Option(min=1)] = None,
    effective_draws: Annotated[int | None, typer.Option(min=1, help="Stop at this many; --draws is the cap.")] = None,
    sampler: Annotated[str | None, typer.Option(help="mixture, the default, random_walk or nuts.")] = None,
    particles: Annotated[int | None, typer.Option(min=1, help="Use sequential Monte Carlo.")] = None,
    starts: Annotated[int | None, typer.Option(min=1, help="Starts of the optimiser.")] = None,
    seed: Annotated[int | None, typer.Option(min=0)] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    out: Annotated[Path | None, typer.Option(help="Default: MODEL_estimate.json; draws go beside it.")] = None,
) -> None:
    """Estimate the model. What is not given follows its estimation command."""
    from dataclasses import replace

    from partialinfo.dynare.read.source_files import source_digests

    out = out or model.with_name(f"{model.stem}_estimate")
    if out.name in ("", ".."):
        raise PartialInfoError(f"--out is the folder {out}. Give the name of a file.")
    # Only our own suffixes are replaced, since a name such as kappa_0.5 has none.
    out = out.with_name(f"{out.stem if out.suffix in ('.json', '.nc') else out.name}.json")
    sources = source_digests(model, out.parent) if model.suffix in (".mod", ".dyn") else {}
    result = _load(model, arguments, agents_observe).estimate(
        draws=draws,
        chains=chains,
        effective_draws=effective_draws,
        sampler=sampler,
        particles=particles,
        starts=starts,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        store=out.with_suffix(".nc"),
    )
    replace(result, sources=sources).save(out)
    _print(result.table)
    if len(result.modes) > 1:
        print("\nModes of the posterior, with the parameters that best tell them apart:")
        print(result.modes.iloc[:, :9].to_string(float_format="{:.3f}".format))
    print(f"\nLog posterior (or likelihood) at the mode: {result.log_posterior:.6f}")
    for method, value in result.log_marginal_density.items():
        error = result.log_marginal_density_errors.get(method)
        remark = "" if error is None else f", with standard error {error:.4f}"
        print(f"Log data density ({method}): {value:.6f}{remark}")
    for cause, count in result.rejections.items():
        print(f"Draws rejected for {cause}: {count}")
    print(f"Wrote {out}")


@app.command()
def compare(
    results: Annotated[list[Path], typer.Argument(help=".mod files that were run, results files, or .json estimates.")],
    hold_back: Annotated[
        int | None, typer.Option(min=1, help="Estimate again without so many last periods, and score their forecasts.")
    ] = None,
    horizons: Annotated[str | None, typer.Option(help="Of those forecasts, with commas. Default: 1,4.")] = None,
    draws: Annotated[int | None, typer.Option(min=0, help="For each chain. Default: forecast at the mode.")] = None,
    seed: Annotated[int | None, typer.Option(min=0)] = None,
) -> None:
    """Tabulate Bayes factors, likelihood-ratio tests for models without priors, or the scores of forecasts."""
    from partialinfo import api
    from partialinfo.workflow.comparison import Standing, standing_lines

    steps = None if horizons is None else horizons.replace(",", " ").split()
    if not all(step.isdecimal() for step in steps or []):
        raise PartialInfoError("Write --horizons as whole numbers with commas between them, such as 1,4.")
    ahead = None if steps is None else [int(step) for step in steps]
    table = api.compare(results, hold_back=hold_back, horizons=ahead, draws=draws, seed=seed)
    if hold_back:
        print(f"\n{table.to_string(float_format='{:.4g}'.format, na_rep='')}\n\n{table.attrs['note']}")
    elif "bayes_factor" in table:
        print("\n".join(standing_lines({name: Standing(*row) for name, *row in table.itertuples()})))
    else:
        _print(table)


@app.command()
def report(
    runs: Annotated[list[Path], typer.Argument(help=".mod files that were run, results files, or .json estimates.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("report.html"),
    variables: Annotated[str | None, typer.Option(help="Those to draw, with commas. Default: the runs' own.")] = None,
) -> None:
    """Write one web page on one run or several: the answer in plain words, and then tables and figures."""
    from partialinfo.report.page import write_report
    from partialinfo.terminal import reporting

    names = None if variables is None else variables.replace(",", " ").split()
    with reporting(print) as progress:
        answer = write_report(runs, out, names, progress)
    print("\n".join(answer.lines()))
    print(f"Wrote {out}")


@app.command()
def replicate(
    names: Annotated[list[str] | None, typer.Argument(help="Such as example1 or ireland. Default: all.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="The papers' data. Default: bundled stand-ins.")] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report and the runs.")] = Path("replication"),
    full: Annotated[bool, typer.Option("--full", help="Use the papers' numbers of draws.")] = False,
) -> None:
    """Run the papers' examples, and set each published figure beside ours in OUT/report.html."""
    from partialinfo import replicate as replication

    raise typer.Exit(replication.replicate(names or [], data_dir, out, full, _show))


def _load(path: Path, arguments: list[str] | None, agents_observe: str | None) -> "Model":
    from partialinfo.api import load

    model = load(path, *arguments or [])
    if agents_observe is None:
        return model
    return model.with_information("all" if agents_observe == "all" else agents_observe.replace(",", " ").split())


def _assigned(assignments: list[str] | None) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (text.split("=") for text in assignments or [])}
    except ValueError:
        raise PartialInfoError("Write each --set as NAME=VALUE, with a number for the value.") from None


def _show(line: str) -> None:
    print(line, flush=True)


def _print(table: Any) -> None:
    print(table.to_string(float_format="{:.8g}".format))


def run_command_line() -> None:
    """Run the command in the process's arguments, show any error without a traceback, and exit."""

    _console.catch_warnings()
    failure = None
    status: object = 0
    try:
        typer.main.get_command(app).main(prog_name="partialinfo")
    except SystemExit as ended:
        status = ended.code
    except Interrupted:
        failure = "interrupted. Earlier results are unchanged."
        status = 130
    except Exception as error:
        failure = describe_error(error)
        status = 1
    _console.repeat_warnings()
    if failure:
        print(f"partialinfo: {failure}", file=sys.stderr)
    raise SystemExit(status)
