"""The numbers that all cases of a batch have in common, packed into one argument of a kernel."""

from typing import Generic, TypeVar

import jax
import numpy as np
from jax import Array, lax
from jaxtyping import Float

Tree = TypeVar("Tree")


class Numbers(Generic[Tree]):
    """A pytree of floating-point numbers as one vector, so that a call transfers one array.

    Attributes:
        form: A text for all of the pytree apart from its numbers.
    """

    def __init__(self, tree: Tree) -> None:
        leaves, self._structure = jax.tree.flatten(tree)
        self._shapes = [np.shape(leaf) for leaf in leaves]
        self.vector = np.concatenate([np.empty(0), *(np.ravel(leaf) for leaf in leaves)])
        self.form = f"{self._structure}{self._shapes}"

    def unpacked(self, vector: Float[Array, " numbers"]) -> Tree:
        """Return the pytree with the numbers of a traced vector."""
        sizes = [int(np.prod(shape)) for shape in self._shapes]
        parts = lax.split(vector, sizes) if sizes else []
        return jax.tree.unflatten(self._structure, map(lax.reshape, parts, self._shapes))
