"""PI control of any body with a lossy PTO, after Nguyen and Tona (2020)."""

from wec_baselines.controllers.pi.adaptive import AdaptivePI
from wec_baselines.controllers.pi.damper import Damper
from wec_baselines.controllers.pi.scheduled import ScheduledPI

CONTROLLERS = {"damper": Damper, "scheduled-pi": ScheduledPI, "adaptive-pi": AdaptivePI}
