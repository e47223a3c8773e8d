"""All that a plant in your own package needs. docs/adding-a-plant.md shows how they fit together."""

from wec_gym.engine.arrays import Block
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, anywhere, copysign, exp, maximum, minimum, sqrt, where
from wec_gym.extend.bench import replay
from wec_gym.extend.bodies import body_energy, device_band, free_velocity, move_body
from wec_gym.extend.checks import check_task
from wec_gym.plants.curves import as_ramps, clip, polyline, polynomial
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import GRAVITY, WATER_DENSITY, energy_flux, wavenumber
from wec_gym.support.parameters import Parameter
from wec_gym.tasks import drawing
from wec_gym.tasks.base import Cost, Fields, Hooks, Load, Probe, Scenario, Task, ValidSeas
from wec_gym.tasks.signals import Action, Sensor

__all__ = [
    "GRAVITY",
    "WATER_DENSITY",
    "WAVES",
    "Action",
    "Band",
    "Block",
    "Cost",
    "Field",
    "Fields",
    "Hooks",
    "Load",
    "Pack",
    "Parameter",
    "Probe",
    "Ring",
    "Scenario",
    "Sensor",
    "Task",
    "ValidSeas",
    "anywhere",
    "as_ramps",
    "body_energy",
    "check_task",
    "clip",
    "copysign",
    "device_band",
    "drawing",
    "energy_flux",
    "exp",
    "free_velocity",
    "inline",
    "maximum",
    "minimum",
    "move_body",
    "polyline",
    "polynomial",
    "replay",
    "sample",
    "sqrt",
    "wavenumber",
    "where",
]
