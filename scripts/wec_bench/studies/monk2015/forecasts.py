"""Monk (2015), chapter 6: the six forecasters' goodness of fit against the horizon."""

from collections.abc import Mapping

import gymnasium as gym
import numpy as np
from scipy.signal import butter, sosfiltfilt

from wec_baselines.forecasting import MODELS, fit, goodness_of_fit
from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, at_least, at_most, mean, near
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate

_SEA = "jonswap:hs=3.5,tp=13,gamma=10"
_STEP, _LEAD, _HORIZON = 0.5, 14, 40
_TIMES = _STEP * np.arange(1, _HORIZON + 1)
_CUTOFFS = (1.6, 0.7)
_GAUGE_MODELS = ("arx", "arx-forecast", "narx")
# The thesis words these claims from plots of 0 to 100 points.
_NO_DIFFERENCE, _LITTLE_DIFFERENCE, _PERFECT = 3.0, 5.0, 99.0
_HOW_JUDGED = (
    "Fits are judged against the noisy reading, as in the thesis, unless a row says otherwise. The thesis calls "
    "this gain small but notable; ours rests on the gauge's assumed reflection and noise."
)
_CLEAN_GAUGE = (
    "Our gauge is a linear function of the chamber's own waves, with an assumed reflection and noise. "
    "The thesis lists directional seas, shoaling, dissipation and radiated waves as spoiling the real one."
)
_STYLES = {
    "fir": (plotting.GREY, "-"),
    "ar": (plotting.BLUE, "-"),
    "nar": (plotting.BLUE, "--"),
    "arx": (plotting.ORANGE, "-"),
    "narx": (plotting.ORANGE, "--"),
    "arx-forecast": (plotting.GREEN, "-"),
}

Curves = Mapping[str, Floats]
"""Goodness of fit as [pair of records, horizon], by model and treatment."""


def _record(pairs: int, samples: int) -> Floats:
    """The elevation's reading, the gauge's, and the true elevation, as [record, channel, sample]."""
    env = gym.make_vec("PicoOWC-v0", 2 * pairs, sea=_SEA, gauge=True, preview=_STEP, duration=samples * _STEP)
    env.reset(seed=0)
    shut = -np.ones((2 * pairs, 1), np.float32)
    read = env.unwrapped.observation_signals.to_si([env.step(shut)[0] for _ in range(samples)])  # type: ignore[attr-defined]
    channels = [read["elevation"][..., -1], read["gauge"][..., -1], read["preview"][..., 0]]
    return np.transpose(channels, (2, 0, 1))


def _judge(training: Floats, test: Floats) -> dict[str, Floats]:
    """Train on one record and forecast the other, raw and then filtered forwards and backwards."""
    found = {}
    for model in MODELS:
        forecaster = fit(model, training[0], upwave=training[1], lead=_LEAD)
        forecasts = forecaster.run(test[0], _HORIZON, upwave=test[1])
        found[model] = goodness_of_fit(test[0], forecasts)
        found[f"{model} true"] = goodness_of_fit(test[2], forecasts)
        if model == "nar":
            made = ~np.isnan(forecasts[:-1, 0])
            found["correlation"] = np.corrcoef(forecasts[:-1, 0][made], test[0, 1:][made])[0, 1]
    for cutoff in _CUTOFFS:
        sections = butter(10, cutoff * _STEP / np.pi, output="sos")
        # The filter's ends are transients, so they are cut off.
        taught, tested = (sosfiltfilt(sections, records[0])[100:-100] for records in (training, test))
        found[f"ar {cutoff}"] = goodness_of_fit(tested, fit("ar", taught).run(tested, _HORIZON))
    return found


def _over(curves: Curves, name: str, first: float, last: float) -> Floats:
    return np.asarray(curves[name][:, (first <= _TIMES) & (last >= _TIMES)].mean(axis=1))


def _comparisons(curves: Curves) -> list[Comparison]:
    def margin(name: str, other: str, first: float, last: float) -> Estimate:
        return mean(_over(curves, name, first, last) - _over(curves, other, first, last))

    early = sorted(
        (name for name in MODELS if name != "fir"), key=lambda model: _over(curves, model, 0, 2.5).mean()
    )
    return [
        *(
            Comparison(
                f"Forecast fit at 3 to 7 s, `{name}` less `ar`, points",
                "better",
                margin(name, "ar", 3, 7),
                at_least(0),
                reason=_HOW_JUDGED if name == "arx" else "",
            )
            for name in _GAUGE_MODELS
        ),
        Comparison(
            "Forecast fit to the true elevation at 3 to 7 s, the worst of those three less `ar`, points",
            "better",
            min(margin(f"{name} true", "ar true", 3, 7) for name in _GAUGE_MODELS),
            at_least(0),
        ),
        Comparison(
            "Forecast fit under 3 s, best less worst model but `fir`, points",
            "no difference",
            margin(early[-1], early[0], 0, 2.5),
            (0, _NO_DIFFERENCE),
            reason=_CLEAN_GAUGE,
        ),
        Comparison(
            "Forecast fit under 3 s, `fir` less `ar`, points",
            "poorer",
            margin("fir", "ar", 0, 2.5),
            at_most(0),
            reason="The same cause: our gauge tells more of the next 3 s than the chamber's own past does.",
        ),
        Comparison(
            "Forecast fit beyond 7 s, the worst of `arx`, `arx-forecast` and `narx` less `ar`, points",
            "better",
            min(margin(name, "ar", 7.5, 20) for name in _GAUGE_MODELS),
            at_least(0),
        ),
        Comparison(
            "Forecast fit beyond 10 s, `arx-forecast` less the next best, points",
            "best",
            min(margin("arx-forecast", name, 10.5, 20) for name in ("ar", "arx", "nar", "narx")),
            at_least(0),
        ),
        *(
            Comparison(
                f"Forecast fit up to 20 s, `n{name}` less `{name}`, points",
                "little difference",
                margin(f"n{name}", name, 0, 20),
                near(0, _LITTLE_DIFFERENCE),
            )
            for name in ("ar", "arx")
        ),
        Comparison(
            "Correlation of the one-step `nar` forecast",
            "0.966 to 0.983",
            mean(curves["correlation"]),
            (0.966, 0.983),
            fitted=True,
            reason="The elevation's noise was set from the errors in the same table.",
        ),
        Comparison(
            "Fit of `ar` up to 20 s, gain from a zero-phase filter at 1.6 rad/s, points",
            "significant",
            margin("ar 1.6", "ar", 0, 20),
            at_least(_LITTLE_DIFFERENCE),
            reason="Such a filter reads the future, so no controller can have this gain.",
        ),
        Comparison(
            "Fit of `ar` at 10 s after a zero-phase filter at 0.7 rad/s, %",
            "perfect",
            mean(_over(curves, "ar 0.7", 10, 10)),
            at_least(_PERFECT),
            reason="The filtered record leaves the fit nearly singular, so the last point or two depend on "
            "where the solver cuts off small singular values. The filter reads the future here too.",
        ),
    ]


def _draw(context: StudyContext, curves: Curves) -> None:
    title = "Pico at Hs 3.5 m: forecasts of the excitation"
    reading, truth, filtered = context.panels("forecasts", title, (1, 3), (12, 4.2), sharey=True)
    means = {name: curve.mean(axis=0) for name, curve in curves.items()}
    for axes, suffix in ((reading, ""), (truth, " true")):
        for name, (colour, line) in _STYLES.items():
            shown = slice(_LEAD if name == "fir" else None)
            axes.plot(_TIMES[shown], means[name + suffix][shown], line, color=colour, label=name)
        axes.axvspan(3, 7, color=plotting.GREY, alpha=0.12, linewidth=0)
    filtered.plot(_TIMES, means["ar"], color=plotting.BLUE, label="raw")
    for cutoff, line in zip(_CUTOFFS, ("--", "-"), strict=True):
        filtered.plot(_TIMES, means[f"ar {cutoff}"], line, color=plotting.RED, label=f"{cutoff} rad/s")
    reading.set_title("against the noisy reading")
    truth.set_title("against the true elevation")
    filtered.set_title("ar after a non-causal low-pass filter")
    for axes in (reading, truth, filtered):
        axes.set(xlabel="horizon, s", xlim=(0, 20), xticks=range(0, 21, 5), ylim=(0, 102))
    reading.set_ylabel("goodness of fit, %")
    reading.legend(frameon=False, loc="upper right", ncols=3, fontsize="small")
    filtered.legend(frameon=False, loc="lower left")


def run(context: StudyContext) -> list[Comparison]:
    # The thesis has six pairs of 35-minute records, which is cheap enough to be the default too.
    pairs, samples = context.pick(quick=(1, 1500), default=(6, 4200), full=(6, 4200))
    records = _record(pairs, samples)
    judged = context.map(_judge, list(zip(records[::2], records[1::2], strict=True)))
    curves = {name: np.array([estimate[name] for estimate in judged]) for name in judged[0]}
    _draw(context, curves)
    return _comparisons(curves)
