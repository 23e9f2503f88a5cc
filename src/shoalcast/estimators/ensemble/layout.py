"""Named arrays side by side in one vector."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError, suggest


@dataclass(frozen=True)
class Layout:
    """The order and the shapes of named arrays, such as the state variables, in one vector."""

    shapes: Mapping[str, tuple[int, ...]]

    @property
    def sizes(self) -> list[int]:
        return [math.prod(shape) for shape in self.shapes.values()]

    @property
    def size(self) -> int:
        return sum(self.sizes)

    def join(self, arrays: Mapping[str, ArrayLike]) -> Array:
        parts = [jnp.ravel(jnp.asarray(arrays[name], float)) for name in self.shapes]
        return jnp.concatenate(parts) if parts else jnp.zeros(0)

    def split(self, vectors: Any) -> dict[str, Any]:
        """Undo `join` along the last axis. The parts are JAX or NumPy arrays, as `vectors` is."""
        ends = np.cumsum(self.sizes, dtype=int)
        return {
            name: vectors[..., end - math.prod(shape) : end].reshape((*vectors.shape[:-1], *shape))
            for (name, shape), end in zip(self.shapes.items(), ends, strict=True)
        }

    def per_element(self, setting: float | Mapping[str, float], key: str) -> NDArray[np.float64]:
        """Expand the setting `key` to one number for each element of the vector.

        The setting is one number for all, or numbers by name. Names that it leaves out get 0.
        """
        if not isinstance(setting, Mapping):
            return np.full(self.size, float(setting))
        for name in setting:
            if name not in self.shapes:
                remedy = suggest(name, self.shapes)
                raise InputError(
                    CONFIG,
                    f"{key}.{name}",
                    "the fit has no variable or parameter of this name",
                    remedy,
                )
        return np.repeat([float(setting.get(name, 0)) for name in self.shapes], self.sizes)
