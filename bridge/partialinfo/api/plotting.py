"""The figures of a solution and of an estimate, as users ask for them. Matplotlib is loaded on first use."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from partialinfo.errors import PartialInfoError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from partialinfo.api.estimates import Estimate
    from partialinfo.api.implications import At
    from partialinfo.api.solution import Solution
    from partialinfo.plots.sheet import Sheet


class SolutionPlots:
    """The figures of a `Solution`, as `solution.plot`. Each method returns a Matplotlib figure."""

    def __init__(self, solution: "Solution") -> None:
        self._solution = solution

    def impulse_responses(
        self,
        shock: str,
        periods: int = 40,
        *,
        variables: Sequence[str] | None = None,
        beliefs: bool | str = True,
        beside: "Mapping[str, Solution | Estimate] | None" = None,
        label: str = "This model",
    ) -> "Figure":
        """Draw the responses to one standard deviation of a shock, with agents' beliefs beside the truth.

        Args:
            shock: The name of a shock or of a measurement error.
            periods: The length of the responses.
            variables: A panel is drawn for each. By default, all that the model declares.
            beliefs: True draws the beliefs of all agents who do not see everything, a group's name only that group's,
                and False none.
            beside: Other solutions or estimates to draw in the same panels, by their labels.
            label: This solution's label among them.

        Example:
            >>> perfect = model.with_information("all").solve()
            >>> figure = solution.plot.impulse_responses("e_demand", 12, beside={"Perfect information": perfect})
            >>> figure.savefig("responses.pdf")
        """
        from partialinfo.api import sheets

        results = _labelled(self._solution, label, beside)
        return _figure(sheets.responses(results, shock, periods, variables, beliefs))

    def variance_decomposition(self, horizon: int | None = None, *, variables: Sequence[str] | None = None) -> "Figure":
        """Draw a bar for each variable, divided by the shocks' shares in its variance.

        Args:
            horizon: If given, the variance is that of a forecast for so many periods ahead.
            variables: By default, all that the model declares.

        Example:
            >>> figure = solution.plot.variance_decomposition(4)
        """
        from partialinfo.api import sheets

        return _figure(sheets.variances(self._solution, horizon, variables))


class EstimatePlots:
    """The figures of an `Estimate`, as `estimate.plot`. Each method returns a Matplotlib figure.

    The arguments `at`, `draws` and `coverage` are those of `Estimate.impulse_responses`. Over posterior draws, a line
    is the median and a band is the shortest interval. A note under the figure says what was drawn.
    """

    def __init__(self, estimate: "Estimate") -> None:
        self._estimate = estimate

    def impulse_responses(
        self,
        shock: str,
        periods: int = 40,
        *,
        variables: Sequence[str] | None = None,
        beliefs: bool | str = True,
        beside: "Mapping[str, Solution | Estimate] | None" = None,
        label: str = "This model",
        at: "At" = None,
        draws: int | None = None,
        coverage: float | None = None,
    ) -> "Figure":
        """Draw the responses to one standard deviation of a shock, with their bands and with agents' beliefs.

        Args:
            shock: The name of a shock or of a measurement error.
            periods: The length of the responses.
            variables: A panel is drawn for each. By default, all that the model declares.
            beliefs: True draws the beliefs of all agents who do not see everything, a group's name only that group's,
                and False none.
            beside: Other estimates or solutions to draw in the same panels, by their labels.
            label: This estimate's label among them.
            at: "draws", "mode", "mean", or values by name. It holds for every estimate in the figure.
            draws: How many posterior draws to use.
            coverage: The probability within the bands.

        Example:
            >>> figure = estimate.plot.impulse_responses("e_demand", 12, variables=["gap", "inflation"])
        """
        from partialinfo.api import sheets

        results = _labelled(self._estimate, label, beside)
        options = {"at": at, "draws": draws, "coverage": coverage}
        return _figure(sheets.responses(results, shock, periods, variables, beliefs, **options))

    def posteriors(
        self,
        parameters: Sequence[str] | None = None,
        *,
        beside: "Mapping[str, Estimate] | None" = None,
        label: str = "This model",
    ) -> "Figure":
        """Draw each parameter's prior and posterior, and mark the posterior's modes.

        Without draws, the normal approximation at the mode stands for the posterior, and the legend says so.

        Args:
            parameters: A panel is drawn for each. By default, all that were estimated.
            beside: Other estimates to draw in the same panels, by their labels.
            label: This estimate's label among them.

        Example:
            >>> figure = estimate.plot.posteriors()
        """
        from partialinfo.api.parameter_sheets import posteriors

        estimates = _labelled(self._estimate, label, beside)
        if not all(isinstance(each.plot, EstimatePlots) for each in estimates.values()):
            raise PartialInfoError("A solution has no posterior. Give only estimates in `beside`.")
        return _figure(posteriors(estimates, parameters))

    def traces(self, parameters: Sequence[str] | None = None) -> "Figure":
        """Draw the path of each chain after its burn-in. Chains that have converged overlap, and do not drift.

        Args:
            parameters: A panel is drawn for each. By default, "log_posterior" and all that were estimated.

        Example:
            >>> figure = estimate.plot.traces(["log_posterior", "kappa"])
        """
        from partialinfo.api.parameter_sheets import traces

        return _figure(traces(self._estimate, parameters))

    def smoothed(
        self,
        *,
        variables: Sequence[str] | None = None,
        beliefs: bool | str = True,
        at: "At" = None,
        draws: int | None = None,
        coverage: float | None = None,
    ) -> "Figure":
        """Draw the variables over the sample, given all the data, beside what agents believed at the time.

        Args:
            variables: A panel is drawn for each. By default, all that the model declares.
            beliefs: As in `impulse_responses`.
            at: "draws", "mode", "mean", or values by name.
            draws: How many posterior draws to use.
            coverage: The probability within the bands.

        Example:
            >>> figure = estimate.plot.smoothed(variables=["gap"])
        """
        from partialinfo.api import sheets

        return _figure(sheets.smoothed(self._estimate, variables, beliefs, at=at, draws=draws, coverage=coverage))

    def smoothed_shocks(self, *, at: "At" = None, draws: int | None = None, coverage: float | None = None) -> "Figure":
        """Draw the shocks and measurement errors over the sample, given all the data.

        Args:
            at: "draws", "mode", "mean", or values by name.
            draws: How many posterior draws to use.
            coverage: The probability within the bands.

        Example:
            >>> figure = estimate.plot.smoothed_shocks(at="mode")
        """
        from partialinfo.api import sheets

        return _figure(sheets.smoothed_shocks(self._estimate, at=at, draws=draws, coverage=coverage))

    def forecast(
        self, periods: int = 8, *, variables: Sequence[str] | None = None, at: "At" = None, draws: int | None = None
    ) -> "Figure":
        """Draw a fan chart: the end of the sample, the forecast, and bands that hold 40%, 60% and 80% of outcomes.

        Args:
            periods: How far to look ahead.
            variables: A panel is drawn for each. By default, the observed ones.
            at: "draws", "mode", "mean", or values by name.
            draws: How many posterior draws to use.

        Example:
            >>> figure = estimate.plot.forecast(12)
        """
        from partialinfo.api import sheets

        return _figure(sheets.fan_chart(self._estimate, periods, variables, at=at, draws=draws))

    def variance_decomposition(
        self,
        horizon: int | None = None,
        *,
        variables: Sequence[str] | None = None,
        at: "At" = None,
        draws: int | None = None,
    ) -> "Figure":
        """Draw a bar for each variable, divided by the shocks' mean shares in its variance.

        Args:
            horizon: If given, the variance is that of a forecast for so many periods ahead.
            variables: By default, all that the model declares.
            at: "draws", "mode", "mean", or values by name.
            draws: How many posterior draws to use.

        Example:
            >>> figure = estimate.plot.variance_decomposition(4)
        """
        from partialinfo.api import sheets

        return _figure(sheets.variances(self._estimate, horizon, variables, at=at, draws=draws))

    def historical_decomposition(
        self, variables: Sequence[str] | None = None, *, at: "At" = None, draws: int | None = None
    ) -> "Figure":
        """Draw each shock's mean part in the deviation of variables from their steady state, period by period.

        Args:
            variables: One name, or several. By default, the observed variables.
            at: "draws", "mode", "mean", or values by name.
            draws: How many posterior draws to use.

        Example:
            >>> figure = estimate.plot.historical_decomposition("gap", at="mode")
        """
        from partialinfo.api import sheets

        return _figure(sheets.histories(self._estimate, variables, at=at, draws=draws))


def _labelled(own: Any, label: str, beside: Mapping[str, Any] | None) -> dict[str, Any]:
    others = {} if beside is None else beside
    kinds = (SolutionPlots, EstimatePlots)
    if not (isinstance(others, Mapping) and all(isinstance(getattr(x, "plot", None), kinds) for x in others.values())):
        raise PartialInfoError('`beside` maps labels to solutions or estimates, as in {"Perfect information": other}.')
    results = {str(label): own} | {str(name): other for name, other in others.items()}
    if len(results) <= len(others):
        raise PartialInfoError("Two results have the same label. Change `label`, or a name in `beside`.")
    return results


def _figure(sheet: "Sheet") -> "Figure":
    from partialinfo.plots.layout import figure_of

    return figure_of(sheet)
