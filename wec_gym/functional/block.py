"""A block whose lane fields are JAX arrays, on which the hooks run as plain Python."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

Arrays = dict[str, Any]
"""Lane fields by name, with any rows first and the lanes last."""

_FEW = 2


class Rows:
    """A lane field with rows. Each is an array of its own, which XLA computes much faster than parts of one array.

    A field that is indexed by time, as a delay line is, or whose rows are taken `at_once`, has to be `whole`.
    """

    def __init__(self, values: jax.Array, one: jax.Array) -> None:
        self._one = one
        self.shape, self._like = values.shape[:-1], np.empty(values.shape[-1], values.dtype)
        self.whole: jax.Array | None = None
        self._cells = np.empty(self.shape, object)
        for index in np.ndindex(self.shape):
            self._cells[index] = values[index]

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def at_once(self, first: int, end: int) -> Sequence[Any]:
        """The indices for `packs.across`. As a column, they also give a constant's entries room for the lanes."""
        return [np.arange(first, end)[:, None]] if len(self) > _FEW else range(first, end)

    def _is_whole(self, index: Any) -> bool:
        if self.whole is None and any(
            isinstance(part, jax.Array | np.ndarray) for part in jax.tree.leaves(index)
        ):
            self.whole = self.stacked()
        return self.whole is not None

    def __getitem__(self, index: Any) -> Any:
        return self.stacked()[_sliced(index)] if self._is_whole(index) else self._cells[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._is_whole(index):
            entries = self.stacked().at[_sliced(index)]
            self.whole = entries.set(jnp.asarray(value, self._like.dtype), mode="promise_in_bounds")
        else:
            self._cells[index] = _stored(value, self._like, self._one)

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


def _sliced(index: Any) -> Any:
    """With a slice in place of the column that `at_once` gave."""
    return jax.tree.map(
        lambda part: slice(part.min(), part.max() + 1) if isinstance(part, np.ndarray) else part, index
    )


def _stored(value: Any, like: Any, one: jax.Array) -> jax.Array:
    """`value` as a field `like` that one.

    XLA computes a cheap value again for each of its users, which makes the work grow with the square of a step's
    length. It takes a quotient for dear, so dividing by a `one` that it cannot foresee has each field computed once.
    """
    field = jnp.broadcast_to(jnp.asarray(value, like.dtype), like.shape)
    is_computed = isinstance(value, jax.Array) and jnp.issubdtype(like.dtype, jnp.floating)
    return field / one.astype(like.dtype) if is_computed else field


class TracedBlock(Mapping[str, Any]):
    """The `constants` stay NumPy's, so a hook may branch and loop on them."""

    tick: jax.Array
    _constants: Mapping[str, Any]
    _fields: dict[str, Any]
    _one: jax.Array

    def __init__(self, constants: Mapping[str, Any], fields: Arrays, tick: jax.Array) -> None:
        one = 1 + 0 * jax.lax.stop_gradient(fields["reward_gain"])
        own = {name: Rows(values, one) if values.ndim > 1 else values for name, values in fields.items()}
        vars(self).update(_constants=constants, _fields=own, _one=one, tick=tick)

    def __getattr__(self, name: str) -> Any:
        if name not in self._fields and name not in self._constants:
            raise AttributeError(f"the block has no constant or field {name!r}")
        return self[name]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name] if name in self._fields else self._constants[name]

    def __iter__(self) -> Iterator[str]:
        return iter({**self._constants, **self._fields})

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._fields:
            self._fields[name] = _stored(value, self._fields[name], self._one)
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
