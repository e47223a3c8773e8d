"""One mode of a device file as the body of your own plant. `hydro.read(path).body()` gives its state and constants."""

from functools import partial

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack
from wec_gym.hydro import Device
from wec_gym.plants.components import body, radiation
from wec_gym.seas.synthesis import Band
from wec_gym.seas.water import energy_flux

body_energy = body.stored_energy


def _force(device: Device, frequencies: Floats) -> Complexes:
    return device.wave_force(frequencies)[None]


def _turned_force(device: Device, frequencies: Floats, heading: float) -> Complexes:
    return _force(device.at_heading(heading), frequencies)


def device_band(device: Device, step: float) -> Band:
    """One channel, the excitation force, with a sample each `step` seconds. It reaches 1.6 / `step` rad/s."""
    flux = partial(
        energy_flux, depth=device.water_depth, density=device.water_density, gravity=device.gravity
    )
    turned = partial(_turned_force, device)
    return Band(step, 1.6 / step, partial(_force, device), flux, turned=turned, axial=device.axial)


@inline
def free_velocity(block: Block, force: Pack) -> Pack:
    """The body's mid-step velocity under `force`. A further force adds `block.admittance` times itself."""
    return (body.impulse(block, radiation.coasting(block)) + force) * block.admittance


@inline
def move_body(block: Block, velocity: Pack) -> Pack:
    """Take the step at this mid-step `velocity`. Returns the radiation force, which opposes the motion."""
    return body.move(block, velocity, radiation.coasting(block))
