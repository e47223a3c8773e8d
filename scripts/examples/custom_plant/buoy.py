"""A plant from a device file: a buoy on a hydraulic ram, which resists with a set force in either direction.

In this folder, try `wec-gym run buoy:Ram-v0 --policy fixed`.
"""

from collections.abc import Mapping
from typing import Any

import wec_gym
from wec_gym import extend as wec
from wec_gym import hydro
from wec_gym.seas import RandomSea

DEVICE = hydro.read()  # The sphere. Give the path of your own file.


@wec.inline
def excitation(block: wec.Block, ring: wec.Ring, time_index: float) -> wec.Pack:
    return wec.sample(ring, wec.WAVES, time_index)


@wec.inline
def ram(block: wec.Block, free: wec.Pack, admittance: wec.Pack) -> wec.Pack:
    """Returns the velocity, which would be `free` without the ram. Below its set force, the ram only creeps."""
    creeping = free / (admittance + block.creep)
    force = wec.clip(creeping, -block.command[0], block.command[0])
    velocity = free - admittance * force
    block.output += force * velocity
    return velocity


@wec.inline
def advance(block: wec.Block, ring: wec.Ring, time_index: float) -> None:
    wave = excitation(block, ring, time_index + 0.5 * block.stride)
    velocity = ram(block, wec.free_velocity(block, wave), block.admittance)
    block.absorbed += (wave - wec.move_body(block, velocity)) * velocity


@wec.inline
def on_bench(block: wec.Block, ring: wec.Ring, time_index: float) -> None:
    ram(block, block.velocity, 0.0)


@wec.inline
def sense(block: wec.Block, ring: wec.Ring, time_index: float) -> None:
    block.reading[0] = block.velocity


class RamTask(wec.Task):
    parameters = (
        wec.Parameter("creep", 1e-7, "m/(N s)", "assumed", "Velocity over force, below the set force"),
    )
    hooks = wec.Hooks(advance, sense, excitation)
    time_step, control_period, duration, warmup = 0.05, 0.25, 900.0, 60.0
    sea = RandomSea(hs=(1, 3), tp=(6, 10))
    actions = (wec.Action("force", "N", "At which the ram gives way", 0.0, 4e5),)
    sensors = (wec.Sensor("velocity", "m/s", "Of the buoy", scale=0.3, noise=0.005, samples=24),)
    preview = wec.Sensor("preview", "N", "True excitation force, from now on", scale=2e5, noise=0.0)
    stored_energy = staticmethod(wec.body_energy)

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        body = DEVICE.body()
        self.state = body.state
        self.constants = body.constants(self.time_step) | {"creep": values["creep"]}
        self.band, self.width = wec.device_band(DEVICE, 0.5), DEVICE.width

    def power_scale(self, fields: wec.Fields) -> float:
        return 3e4


wec_gym.register("Ram-v0", RamTask, "A buoy on a hydraulic ram")
