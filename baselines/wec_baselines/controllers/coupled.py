"""The controllers of one body, for coupled bodies: each PTO gets its own, which sees only that PTO's sensors."""

import copy
from dataclasses import replace
from typing import ClassVar

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Sent, Setting, Values
from wec_baselines.controllers.device_defaults import DeviceDamper, DeviceFixed
from wec_baselines.controllers.pi.scheduled import ScheduledPI
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView
from wec_gym.tasks.mechanical import per_pto


def pto_views(env: EnvView) -> list[tuple[per_pto.Share, EnvView]]:
    """For each PTO, the view of an env that has it alone."""
    suffixes, views = tuple(port.suffix for port in env.ports), []
    for share, port in zip(
        per_pto.shares(suffixes, env.observation_signals, env.action_signals), env.ports, strict=True
    ):
        view = copy.copy(env)
        view.ports = (replace(port, suffix=""),)
        view.observation_signals, view.action_signals = share.observation_signals, share.action_signals
        views.append((share, view))
    return views


class PerPto(Controller):
    """A controller of one `kind` for each PTO. All have the same settings, whose defaults suit the first."""

    kind: ClassVar[type[Controller]]

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._members = [(share, self.kind(view, values, lanes)) for share, view in pto_views(env)]

    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        return cls.kind.settings_for(pto_views(env)[0][1])

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return cls.kind.needs(pto_views(env)[0][1], values)

    @classmethod
    def suits_shipped(cls, env: EnvView) -> bool:
        return cls.kind.suits_shipped(env)

    def act(self, observations: Singles) -> Commands:
        return {
            name + share.suffix: value
            for share, member in self._members
            for name, value in member.act(np.ascontiguousarray(observations[:, share.columns])).items()
        }

    def overrule(self, sent: Sent) -> None:
        for share, member in self._members:
            member.overrule({name: sent[name + share.suffix] for name in share.action_signals})


class CoupledFixed(PerPto):
    summary, kind = DeviceFixed.summary, DeviceFixed


class CoupledDamper(PerPto):
    summary, kind = DeviceDamper.summary, DeviceDamper


class CoupledScheduledPI(PerPto):
    summary, kind = ScheduledPI.summary, ScheduledPI
