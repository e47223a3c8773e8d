"""A block whose lane fields are JAX arrays, on which the hooks run as plain Python."""

from collections.abc import Iterator, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

Arrays = dict[str, jax.Array]
"""Lane fields by name, with any rows first and the lanes last."""


class Rows:
    """A lane field with rows. Each is an array of its own, which XLA computes much faster than parts of one array.

    A field that is indexed by time, as a delay line is, has to be `whole`.
    """

    def __init__(self, values: jax.Array) -> None:
        self.shape, self._like = values.shape[:-1], jax.ShapeDtypeStruct(values.shape[-1:], values.dtype)
        self.whole: jax.Array | None = None
        self._cells = np.empty(self.shape, object)
        for index in np.ndindex(self.shape):
            self._cells[index] = values[index]

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def _is_whole(self, index: Any) -> bool:
        if self.whole is None and any(isinstance(part, jax.Array) for part in jax.tree.leaves(index)):
            self.whole = self.stacked()
        return self.whole is not None

    def __getitem__(self, index: Any) -> Any:
        return self.stacked()[index] if self._is_whole(index) else self._cells[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._is_whole(index):
            self.whole = self.stacked().at[index].set(_as(value, self._like), mode="promise_in_bounds")
        else:
            self._cells[index] = _as(value, self._like)

    def stacked(self) -> jax.Array:
        if self.whole is not None:
            return self.whole
        return jnp.stack(list(self._cells.flat)).reshape(*self.shape, -1)

    @property
    def arrays(self) -> Any:
        """What a loop carries."""
        return list(self._cells.flat) if self.whole is None else self.whole

    @arrays.setter
    def arrays(self, carried: Any) -> None:
        if isinstance(carried, list):
            for index, cell in zip(np.ndindex(self.shape), carried, strict=True):
                self._cells[index] = cell
        else:
            self.whole = carried


def _as(value: Any, like: Any) -> jax.Array:
    return jnp.broadcast_to(jnp.asarray(value, like.dtype), like.shape)


class TracedBlock:
    """The `constants` stay NumPy's, so a hook may branch and loop on them."""

    tick: jax.Array
    _constants: Mapping[str, Any]
    _fields: dict[str, Any]

    def __init__(self, constants: Mapping[str, Any], fields: Arrays, tick: jax.Array) -> None:
        own = {name: Rows(values) if values.ndim > 1 else values for name, values in fields.items()}
        vars(self).update(_constants=constants, _fields=own, tick=tick)

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields and name not in self._constants:
            raise AttributeError(f"the block has no constant or field {name!r}")
        return self[name]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name] if name in self._fields else self._constants[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._fields:
            self._fields[name] = _as(value, self._fields[name])
        elif name in ("tick", "carry"):
            super().__setattr__(name, value)
        else:
            raise TypeError(f"under JAX a hook can set only the fields of its state, and {name} is none")

    @property
    def carry(self) -> tuple[dict[str, Any], jax.Array]:
        """All that changes, as a pytree for `scan`."""
        return {
            name: each.arrays if isinstance(each, Rows) else each for name, each in self._fields.items()
        }, self.tick

    @carry.setter
    def carry(self, carried: tuple[dict[str, Any], jax.Array]) -> None:
        fields, self.tick = carried
        for name, values in fields.items():
            if isinstance(self._fields[name], Rows):
                self._fields[name].arrays = values
            else:
                self._fields[name] = values

    def arrays(self) -> Arrays:
        return {
            name: each.stacked() if isinstance(each, Rows) else each for name, each in self._fields.items()
        }
