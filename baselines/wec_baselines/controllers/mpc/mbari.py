"""Model predictive control of the MBARI-WEC's winding current.

A plan is an offset to the firmware's law in each control period. The law inside it answers the motion, so a rough plan
stays sound. Each decision tries a few smooth changes to the last plan, on copies of the plant's own step, and moves to
the top of a parabola along each. Where the score prices loads, so does the plan, and its law also eases the tether's
snaps. The numbers here were chosen on the tuning seeds.
"""

from typing import Any, NamedTuple

import numpy as np

from wec_baselines.controller import Commands, Needs, Sent, Setting, Values, preview_needed
from wec_baselines.controllers.mpc.base import MPC_FORECAST, Mpc
from wec_baselines.controllers.mpc.pending import Pending
from wec_baselines.estimation.body import tethered
from wec_baselines.estimation.kalman import dot
from wec_gym.engine.arrays import Block, Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, Field, by_lane, lane_table, make_blocks
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack, maximum, minimum, read_column, single, where
from wec_gym.envs.config import EnvView
from wec_gym.plants.components import fatigue, ram
from wec_gym.plants.curves import clip
from wec_gym.plants.mbari import buoy, firmware

_PERIOD = 0.1
_PAST_THE_PLAN = 1.0  # s of preview.
_KNOTS = (-1, 1, 3, 6, 10, 16, 24)  # Periods. Three in a row make the triangle of one change.
_TAPERED = 0.5  # Of the horizon.
_SLOW = firmware.IDLE_SPEED / buoy.RPM
_LARGEST = firmware.LARGEST_CURRENT


class _Search(NamedTuple):
    """Constants of the planner's block. The defaults are for energy alone."""

    law_scale: float = 0.7  # These three are of the firmware's law within a plan.
    law_retract: float = 0.8
    law_bias: float = 0.0
    nudge: float = 2.0  # A
    longest_move: float = 3.0  # A
    fading: float = 0.95  # Of the plan in each period, as the forecast that it was made for ages.
    credit: float = 0.55  # For the energy in the ram. The buoy's own goes back to the sea.
    caution: float = 0.5  # J, added to each curvature. Where the seals stick, a current does next to nothing.
    easing: float = 0.0  # Factor on `_ease`.


# A snap makes the merit rough, so the search takes wider differences and trusts them less.
_IN_A_STORM = _Search(0.32, 0.72, -1.3, 4.1, 2.8, 0.87, 0.0, 16.0, 1.0)
_STORM_PRICE = 4.5  # W. The `fatigue_price` at which those were chosen.
_MARKUP = 1.35  # On the price of fatigue. A mean forecast fades, and so shows too little of it.
_TAKE_UP, _MOST_SLACK = 8.0, 0.4  # A/m, and m
_YIELD, _CLOSING_RATE, _CLOSING_MARGIN = 7.1, 2.1, 0.6  # A s/m, 1/s and m/s
_TENSION_GAIN, _STROKE_GAIN, _CONE_GAIN = 7.2e-4, -5.4, -3.9  # A/N, A/m and A s/m


class MbariMpc(Mpc):
    summary = "The offset to the firmware's law that gives the most energy over the next seconds"
    settings = (
        MPC_FORECAST,
        Setting("horizon", 5.0, "s", "calibrated", "Length of the plan", (1, 20), search=(3, 8)),
        Setting("changes", 2, "", "calibrated", "That each decision tries", (1, len(_KNOTS) - 1)),
        Setting(
            "dead_band",
            4.0,
            "A",
            "calibrated",
            "Less is dropped, if the converter can then idle",
            (0, 20),
            search=(1, 8),
        ),
        Setting("doubt", 0.3, "", "assumed", "Relative error expected of the nominal parameters", (0, 0.5)),
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self.filter = tethered.TetheredFilter(env, lanes, values["doubt"])
        self._pending, periods = Pending(env, lanes), round(values["horizon"] / _PERIOD)
        self._prices = _prices(env)
        self._lead = round(self._pending.delay / env.model.time_step)
        useful = periods + round(_PAST_THE_PLAN / _PERIOD) + 1
        self._previews = min(env.preview_samples, useful) if "preview" in self.needs(env, values) else 0
        steps = self._lead + periods * self.filter.substeps
        own = (
            *(Field(name, (periods,)) for name in ("plan", "change")),
            Field("known", (tethered.ORDER + self._previews,)),
            Field("waves", (steps, 3)),
            Field("pending", (self._lead + 1,)),
            Field("merits", (3,)),
            *map(Field, ("command", "first_law", "first_speed")),
            *map(Field, ("penalty", fatigue.TOTAL) if self._prices else ()),
        )
        fields = [field._replace(type=np.float32) for field in (*self.filter.state, *own)]
        self._trials = make_blocks(self._constants(periods, steps), fields, lanes)
        self._inputs, self._plan = lane_table(lanes, self._previews + self._lead + 1), BlockKernel(_plan)

    def _constants(self, periods: int, steps: int) -> dict[str, Any]:
        model, search = self.filter, _search(self.env)
        times = (np.arange(steps) + 0.5) / model.substeps
        weights = np.minimum(np.linspace(1, 0, periods + 1) / _TAPERED, 1)
        triangles = (_KNOTS[first : first + 3] for first in range(len(_KNOTS) - 2))
        later = [np.interp(range(periods), knots, (0, 1, 0)) for knots in triangles]
        return {
            **model.plant,
            **self._prices,
            **search._asdict(),
            "switching_loss": 0.0,  # Its steps would hide the merit's slope. The dead band allows for it.
            "changes": self.values["changes"],
            "dead_band": self.values["dead_band"] * (model.plant["switching_loss"] > 0),
            "substeps": model.substeps,
            "lead": self._lead,
            "turn": 0,
            "forecast": np.stack(
                [model.waves.forecast(row, times, self._previews) for row in range(3)], axis=1
            ),
            "weights": model.plant["plant_step"] * weights[:-1],
            "credits": -search.credit * np.diff(weights),
            "shapes": np.array([np.eye(periods)[0], *later]),
        }

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        preview = preview_needed(env, values, values["horizon"] + _PAST_THE_PLAN)
        return {"control": "current", "control_period": _PERIOD} | preview

    def act(self, observations: Singles) -> Commands:
        pending, substeps, previews = self._pending, self.filter.substeps, self._previews
        older, newer = pending.last_period()
        late = np.clip(pending.part * substeps - np.arange(substeps), 0, 1)[:, None]
        self.filter.update(observations, newer + late * (older - newer))
        inputs = self._inputs[: self.lanes]
        if previews:
            inputs[:, :previews] = self.env.observation_signals.history(observations, "preview")[:, :previews]
        if self._lead:
            inputs[:, previews:-1] = np.transpose(pending.lead_in(pending.delay / self._lead)[1])
        self._plan.run(self._trials, self.filter.blocks, self._inputs)
        current = by_lane(self._trials, "command")[: self.lanes].astype(float)
        pending.issue(current)
        return {"current": current}

    def overrule(self, sent: Sent) -> None:
        self._pending.amend(sent["current"])


def _prices(env: EnvView) -> dict[str, float]:
    """Under the names that the task's block has for them, or none."""
    constants = env.model.constants
    prices = {name: constants.get(name, 0.0) for name in ("impact_price", "damage_price")}
    prices["damage_price"] *= _MARKUP
    return prices if any(prices.values()) else {}


def _search(env: EnvView) -> _Search:
    """It moves towards the storm's as the price of fatigue rises to the storm's."""
    share = min(env.model.values["fatigue_price"] / _STORM_PRICE, 1.0)
    return _Search(
        *(calm + share * (rough - calm) for calm, rough in zip(_Search(), _IN_A_STORM, strict=True))
    )


@inline
def _ease(trial: Block) -> Pack:
    """A current that takes up the tether's slack, and lets the rod out just before the tether snaps taut.

    A snap is too brief, and its time too uncertain, for a plan to meet it. The last terms win back some energy.
    """
    slack = maximum(-trial.stretch - trial.hanging_weight * trial.tether_compliance, 0.0)
    closing = trial.coordinate_rate[0] - trial.coordinate_rate[1] - trial.piston_speed
    current = _TAKE_UP * minimum(slack, _MOST_SLACK)
    current -= _YIELD * maximum(closing + _CLOSING_MARGIN - _CLOSING_RATE * slack, 0.0)
    current += _TENSION_GAIN * maximum(trial.tension - trial.hanging_weight, 0.0)
    current += _STROKE_GAIN * (trial.piston_position - trial.ram_rest)
    return current + _CONE_GAIN * trial.coordinate_rate[1]


@inline
def _law(trial: Block) -> Pack:
    """The current to which a plan adds."""
    current = single(buoy.law(trial, trial.law_scale, trial.law_retract, trial.law_bias))
    if has(trial, "damage_price"):
        return current + single(trial.easing * _ease(trial))
    return current


@inline
def _earn(trial: Block, target: Pack, waves: Block) -> Pack:
    """Take a plant step. Returns its power, less the price of its loads."""
    earlier = trial.tension
    flows = tethered.advance(trial, target, waves[0], waves[1], waves[2])
    if has(trial, "damage_price"):
        trial.penalty = trial.impact_price * flows.impact
        fatigue.tally(trial, trial.tension - trial.hanging_weight, earlier - trial.hanging_weight)
        return single(flows.electrical) - trial.penalty
    return single(flows.electrical)


@inline
def _merit(trial: Block, known: Block, shape: int, size: float) -> Pack:
    """The score of the plan with `size` times one of the `shapes` added. Its last seconds count for less.

    Before its first period come the `lead` steps under the `pending` commands.
    """
    tethered.restore(trial, known)
    merit, step = 0.0 * trial.command, 0
    for period in range(-1, len(trial.plan)):
        target, energy = _law(trial), 0.0 * merit
        if period == 0:
            trial.first_law, trial.first_speed = target, trial.motor_speed
        if period >= 0:
            target += trial.plan[period] + size * trial.shapes[shape, period]
        for _ in range(trial.substeps if period >= 0 else trial.lead):
            energy += _earn(trial, target if period >= 0 else trial.pending[step], trial.waves[step])
            step += 1
        if period >= 0:
            merit += trial.weights[period] * energy + trial.credits[period] * single(ram.stored_energy(trial))
    return merit


@inline
def _foresee(trial: Block, known: Block, inputs: Floats, group: int) -> None:
    """Fill `waves` and `pending`."""
    previews = len(trial.known) - tethered.ORDER
    for entry in range(tethered.ORDER):
        trial.known[entry] = known.estimate[tethered.WAVES + entry]
    for entry in range(previews):
        trial.known[tethered.ORDER + entry] = read_column(inputs, group, entry, trial.command)
    for step in range(trial.lead):
        trial.pending[step] = read_column(inputs, group, previews + step, trial.command)
    for step in range(len(trial.waves)):
        for channel in range(3):
            trial.waves[step, channel] = dot(trial.forecast[step, channel], trial.known)


@inline
def _improve(trial: Block, known: Block) -> None:
    """The first period has a change of its own in every decision. The later shapes take turns."""
    periods = len(trial.plan)
    for period in range(periods):
        trial.plan[period] = trial.fading * trial.plan[min(period + 1, periods - 1)]
        trial.change[period] = 0.0
    for change in range(trial.changes):
        shape = 1 + (trial.turn + change) % (len(trial.shapes) - 1) if change else 0
        for side in range(2 if change else 3):  # The plan as it is comes last, and only once.
            trial.merits[side] = _merit(
                trial, known, shape, trial.nudge * (1 - 2 * side) if side < 2 else 0.0
            )
        high, low, middle = trial.merits[0], trial.merits[1], trial.merits[2]
        top = 0.5 * trial.nudge * (high - low) / (maximum(2.0 * middle - high - low, 0.0) + trial.caution)
        for period in range(periods):
            trial.change[period] += (
                clip(top, -trial.longest_move, trial.longest_move) * trial.shapes[shape, period]
            )
    for period in range(periods):
        trial.plan[period] = clip(trial.plan[period] + trial.change[period], -_LARGEST, _LARGEST)
    trial.turn += trial.changes - 1


def _plan(trials: Records, filters: Records, inputs: Floats) -> None:
    for group in range(len(trials)):
        trial = trials[group]
        _foresee(trial, filters[group], inputs, group)
        _improve(trial, filters[group])
        current = clip(trial.first_law + trial.plan[0], -_LARGEST, _LARGEST)
        trial.command = where(
            (abs(current) < trial.dead_band) & (abs(trial.first_speed) < _SLOW), 0.0, current
        )
