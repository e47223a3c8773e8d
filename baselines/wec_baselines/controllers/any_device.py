"""The PI and the latching controllers, for any device. Each asks for its own `control`."""

from collections.abc import Mapping
from typing import Any

from wec_baselines.controller import Controller, Setting
from wec_baselines.controllers import latching, pi
from wec_baselines.controllers.device_defaults import DeviceDamper, DeviceFixed
from wec_gym.envs.config import EnvConfig


def _under(control: str, kind: Any) -> type[Controller]:
    """`kind`, made to need that `control`, and to name its settings in an env that has another."""

    def switched(config: EnvConfig) -> EnvConfig:
        return config if config.options["control"] == control else config.but(control=control)

    class Bound(kind):  # type: ignore[misc]
        @classmethod
        def settings_for(cls, config: EnvConfig) -> tuple[Setting, ...]:
            return tuple(super().settings_for(switched(config)))

        @classmethod
        def needs(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
            return {"control": control, **super().needs(switched(config), values)}

        @classmethod
        def suits_shipped(cls, config: EnvConfig) -> bool:
            return bool(super().suits_shipped(switched(config)))

    # Pickle finds a class by its name in its module.
    Bound.__name__ = Bound.__qualname__ = f"_{kind.__name__}"
    globals()[Bound.__name__] = Bound
    return Bound


CONTROLLERS = {
    "fixed": DeviceFixed,
    **{name: _under("pi", kind) for name, kind in (pi.CONTROLLERS | {"damper": DeviceDamper}).items()},
    **{name: _under("latching", kind) for name, kind in latching.CONTROLLERS.items()},
}
