"""Any of the models for many lanes, fed one sample at a time."""

import numpy as np
from numpy.typing import ArrayLike

from wec_baselines.forecasting.models import NETWORKS, Fit, Model, joined
from wec_baselines.forecasting.recursive_ar import Autoregression
from wec_gym.engine.arrays import Singles

# In samples. At 2 Hz the memory is half an hour, and every model has been fitted after ten minutes.
_MEMORY = 3600
_AR_REFIT = 120
_LINEAR_SCHEDULE, _NETWORK_SCHEDULE = (600, 600), (1200, 2400)


class Online:
    """Each lane has its own fit. The recursive AR model is `ar`, and stands in for the others until their first."""

    def __init__(self, name: str, lanes: int, horizon: int, lead: int) -> None:
        self._model, self._lanes, self._horizon = Model(name, lead), lanes, horizon
        self._recursive = Autoregression(lanes, Model("ar", 0).order, horizon, _MEMORY, _AR_REFIT)
        first, self._refit = _NETWORK_SCHEDULE if name in NETWORKS else _LINEAR_SCHEDULE
        self._due = max(first, self._model.shortest)
        self._fit: Fit | None = None
        self._past = np.zeros((lanes, self._model.channels, 0 if name == "ar" else _MEMORY))
        self._count = 0

    def update(self, *readings: ArrayLike) -> Singles:
        """As `Autoregression.update`. An up-wave model takes the up-wave readings second."""
        model, lanes = self._model, self._lanes
        if model.name == "ar":
            return self._recursive.update(readings[0])
        for channel, reading in enumerate(readings):
            self._past[:, channel, self._count % _MEMORY] = reading
        self._count += 1
        if self._count == self._due:
            self._due += self._refit
            kept = np.arange(max(self._count - _MEMORY, 0), self._count) % _MEMORY
            self._fit = joined([model.fit(record[:, kept], seed=0) for record in self._past])
        if self._fit is None:
            self._future = self._recursive.update(readings[0])
            return self._future
        recent = self._past[..., np.arange(self._count - model.span, self._count) % _MEMORY]
        self._future[:lanes, 0] = 0.5 * (recent[:, 0, -1] + self._future[:lanes, 1])
        self._future[:lanes, 1:] = model.predict(self._fit, recent, self._horizon)
        return self._future
