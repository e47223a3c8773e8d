"""The relief-valve strategies of Monk (2015)."""

from wec_baselines.controllers.relief_valve.fast_valve import Instant, Wave
from wec_baselines.controllers.relief_valve.operator_rules import Basic, Shut
from wec_baselines.controllers.relief_valve.predictive import Continuous, Envelope, FieldEnvelope
from wec_baselines.controllers.relief_valve.stepping import Delayed

SLOW_VALVE = {
    "shut": Shut,
    "basic": Basic,
    "delayed": Delayed,
    "envelope": Envelope,
    "envelope-field": FieldEnvelope,
    "continuous": Continuous,
}
FAST_VALVE = SLOW_VALVE | {"wave": Wave, "instant": Instant}
