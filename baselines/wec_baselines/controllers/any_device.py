"""The PI and the latching controllers, for any device. Each asks for its own `control`."""

from typing import Any

from wec_baselines.controller import Controller, Needs, Setting, Values
from wec_baselines.controllers import coupled, latching, pi
from wec_baselines.controllers.device_defaults import DeviceDamper, DeviceFixed
from wec_gym.envs.config import EnvView


def _under(control: str, kind: Any) -> type[Controller]:
    """`kind`, made to need that `control`, and to name its settings in an env that has another."""

    def switched(env: EnvView) -> EnvView:
        return env if env.options["control"] == control else env.but(control=control)

    class Bound(kind):  # type: ignore[misc]
        @classmethod
        def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
            return tuple(super().settings_for(switched(env)))

        @classmethod
        def needs(cls, env: EnvView, values: Values) -> Needs:
            return {"control": control, **super().needs(switched(env), values)}

        @classmethod
        def suits_shipped(cls, env: EnvView) -> bool:
            return bool(super().suits_shipped(switched(env)))

    # Pickle finds a class by its name in its module.
    Bound.__name__ = Bound.__qualname__ = f"_{kind.__name__}"
    globals()[Bound.__name__] = Bound
    return Bound


CONTROLLERS = {
    "fixed": DeviceFixed,
    **{name: _under("pi", kind) for name, kind in (pi.CONTROLLERS | {"damper": DeviceDamper}).items()},
    **{name: _under("latching", kind) for name, kind in latching.CONTROLLERS.items()},
}
FLAP = {name: CONTROLLERS[name] for name in ("fixed", *pi.CONTROLLERS)}
COUPLED = {
    "fixed": coupled.CoupledFixed,
    "damper": _under("pi", coupled.CoupledDamper),
    "scheduled-pi": _under("pi", coupled.CoupledScheduledPI),
}
