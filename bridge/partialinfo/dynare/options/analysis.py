"""The options that select a solution, its responses, moments and simulations, and statistics over draws."""

from partialinfo.analysis.decompositions import RealtimeOptions
from partialinfo.analysis.moments import MomentOptions, band_pass_gain, hodrick_prescott_gain
from partialinfo.analysis.over_draws import DrawOptions
from partialinfo.analysis.responses import ResponseOptions
from partialinfo.arrays import Vector
from partialinfo.dynare.options import learning
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.workflow.estimation_options import MOST_SUBSAMPLE, usual_subsample


def solving_radius(settings: Settings) -> float:
    """Return the modulus below which `settings` count a root as stable, in a command that reads no data."""
    return settings.number("qz_criterium", ALLOW_UNIT_ROOTS)


def response_options(settings: Settings) -> ResponseOptions:
    """Translate the options in `settings` for impulse responses."""
    return ResponseOptions(settings.count("irf"), tuple(settings.names("irf_shocks")), settings.flag("relative_irf"))


def plot_threshold(settings: Settings) -> float:
    """Return the size below which `settings` leave a response out of the figures."""
    return settings.number("impulse_responses.plot_threshold")


def moment_options(settings: Settings) -> MomentOptions:
    """Translate the options in `settings` for theoretical moments."""
    horizons = tuple(int(horizon) for horizon in settings.numbers("conditional_variance_decomposition"))
    if not any(horizons):
        horizons = ()
    if any(horizon < 1 for horizon in horizons):
        raise PartialInfoError("The horizons of conditional_variance_decomposition must be 1 or more.")
    return MomentOptions(
        lags=settings.count("ar", 5),
        gain=_filter_gain(settings, _grid_points(settings)),
        correlation=settings.flag("contemporaneous_correlation"),
        decompose=not settings.flag("nodecomposition"),
        horizons=horizons,
    )


def spectrum_grid(settings: Settings) -> tuple[int, Vector | None]:
    """Return at how many frequencies from 0 to pi `settings` want a spectral density, and any filter's gain at them."""
    if settings.flag("one_sided_hp_filter"):
        raise PartialInfoError("spectral_density cannot be combined with one_sided_hp_filter. Use hp_filter.")
    points = _grid_points(settings)
    gain = _filter_gain(settings, 2 * (points - 1))
    return points, None if gain is None else gain[:points]


def _grid_points(settings: Settings) -> int:
    return settings.count("filtered_theoretical_moments_grid", 512, 2)


def _filter_gain(settings: Settings, points: int) -> Vector | None:
    smoothing = settings.number("hp_filter")
    if smoothing and settings.flag("bandpass.indicator"):
        raise PartialInfoError("The options hp_filter and bandpass_filter exclude each other. Keep one.")
    if smoothing:
        return hodrick_prescott_gain(smoothing, points)
    if settings.flag("bandpass.indicator"):
        shortest, longest = settings.numbers("bandpass.passband")
        return band_pass_gain(shortest, longest, points)
    return None


def filter_subtitle(settings: Settings) -> str:
    """Return what follows a table's title to name the filter in `settings`; empty without one."""
    if smoothing := settings.number("hp_filter"):
        return f" (HP filter, lambda = {smoothing:g})"
    if settings.flag("bandpass.indicator"):
        shortest, longest = settings.numbers("bandpass.passband")
        return f" (Bandpass filter, ({shortest:g} {longest:g}))"
    return ""


def simulated_periods(settings: Settings) -> int:
    """Return the length of the simulation that `settings` ask for, or 0 for none."""
    periods = settings.count("periods")
    drop = settings.count("drop")
    if 0 < periods <= drop:
        raise PartialInfoError(f"periods={periods} leaves nothing after drop={drop}. Raise periods or lower drop.")
    return periods


def filter_steps(settings: Settings) -> tuple[int, ...]:
    """Return how many periods ahead `settings` want forecasts from within the sample."""
    steps = tuple(int(step) for step in settings.numbers("filter_step_ahead") if step > 0)
    return steps or ((1,) if settings.flag("filtered_vars") else ())


def forecast_coverage(settings: Settings) -> float:
    """Return the probability that `settings` want between the bands of a forecast."""
    return settings.number("forecasts.conf_sig", 0.9)


def realtime_options(settings: Settings) -> RealtimeOptions:
    """Translate the options in `settings` for `realtime_shock_decomposition`."""
    skipped = settings.count("presample") - 1  # Dynare skips no more than the estimation's presample allows
    if settings.numbers("shock_decomp.presample"):
        skipped = min(skipped, settings.count("shock_decomp.presample"))
    return RealtimeOptions(
        first=max(1, skipped) + 1,
        horizon=settings.count("shock_decomp.forecast"),
        kept=tuple(int(each) for each in settings.numbers("shock_decomp.save_realtime") if each),
        smoothed_at=tuple(int(each) for each in settings.numbers("shock_decomp.fast_realtime") if each),
    )


def draw_options(settings: Settings) -> DrawOptions:
    """Translate the options in `settings` for statistics over the posterior draws."""
    steps = filter_steps(settings)
    if learning.requested(settings) and (steps or settings.flag("smoother")):
        steps = (0, 1, *steps)  # the authors' fields always hold the updated variables and their forecasts
    elif steps:
        steps = (1, *steps)
    return DrawOptions(
        responses=response_options(settings) if settings.flag("bayesian_irf") and settings.count("irf") else None,
        moments=moment_options(settings) if settings.flag("moments_varendo") else None,
        smoother=settings.flag("smoother"),
        filter_steps=steps,
        smoothed_variances=settings.flag("smoother") and settings.flag("smoothed_state_uncertainty"),
        filter_variances=settings.flag("filter_covariance"),
        horizon=settings.count("forecast"),
        coverage=settings.number("mh_conf_sig", 0.9),
        seed=settings.count("DynareRandomStreams.seed"),
    )


def subsample_size(settings: Settings, kept: int) -> int:
    """Return over how many draws `settings` want statistics, when each chain has `kept` after its burn-in."""
    most = settings.count("posterior_max_subsample_draws", MOST_SUBSAMPLE)
    return settings.count("sub_draws", usual_subsample(kept, most))
