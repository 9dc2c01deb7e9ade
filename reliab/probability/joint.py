"""The joint distribution of a problem's inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular
from jax.typing import ArrayLike, DTypeLike

from reliab.probability import nataf, streams
from reliab.probability.distribution import Distribution, traced

Values = Mapping[str, Array]
Correlation = Sequence[tuple[str, str, Any]]

_FEW = 24


@dataclass(frozen=True)
class Joint:
    """Marginals joined by a normal copula, whose Cholesky `factor` covers `correlated`."""

    marginals: Mapping[str, Distribution]
    correlated: tuple[str, ...] = ()
    factor: Array | None = None

    @classmethod
    def of(cls, marginals: Mapping[str, Distribution], correlation: Correlation = ()) -> Self:
        """From Pearson correlations; a pair with a name that is not here is marginalised out."""
        pairs = [pair for pair in correlation if pair[0] in marginals and pair[1] in marginals]
        return cls(marginals, *nataf.cholesky(marginals, pairs)) if pairs else cls(marginals)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.marginals)

    def from_normal(self, u: Array) -> dict[str, Array]:
        """The inputs at independent standard normal coordinates, along the last axis of `u`."""
        if len(self.marginals) > _FEW:
            return self._from_normal_in_groups(u)
        z = self._correlate({name: u[..., i] for i, name in enumerate(self.marginals)})
        return {name: each.from_normal(z[name]) for name, each in self.marginals.items()}

    def _from_normal_in_groups(self, u: Array) -> dict[str, Array]:
        """Treat inputs of one family as a vector. One by one, they take gigabytes to compile."""
        place = {name: i for i, name in enumerate(self.marginals)}
        if self.factor is not None:
            index = np.array([place[name] for name in self.correlated])
            # XLA would multiply two constants while it compiles, which takes seconds.
            factor = jax.lax.optimization_barrier(self.factor.T)
            mixed = jnp.matmul(u[..., index], factor, precision="highest")
            u = u.at[..., index].set(mixed)
        groups: dict[Any, list[str]] = {}
        for name, each in self.marginals.items():
            leaves, form = jax.tree.flatten(each)
            is_plain = all(np.ndim(leaf) == 0 for leaf in leaves)
            groups.setdefault(form if is_plain else name, []).append(name)
        found = {}
        for names in groups.values():
            if len(names) == 1:
                found[names[0]] = self.marginals[names[0]].from_normal(u[..., place[names[0]]])
                continue
            stacked = jax.tree.map(_stacked, *(self.marginals[name] for name in names))
            z = jnp.moveaxis(u[..., np.array([place[name] for name in names])], -1, 0)
            x = jax.vmap(lambda each, row: each.from_normal(row))(stacked, z)
            found |= dict(zip(names, jnp.unstack(jax.lax.optimization_barrier(x)), strict=True))
        return {name: found[name] for name in self.marginals}

    def importance(self, direction: Array) -> Array:
        """A direction in u as a unit vector that does not depend on the order of the inputs."""
        if self.factor is not None:
            index = jnp.array([self.names.index(name) for name in self.correlated])
            part = solve_triangular(self.factor, direction[index], lower=True, trans="T")
            direction = direction.at[index].set(part)
        return direction / jnp.linalg.norm(direction)

    def for_sampling(self, dtype: DTypeLike = float) -> Self:
        """The same distribution, in the form that is fastest in a loop. Good to |u| = 8."""
        marginals = {
            name: each if self._is_direct(name) else each.for_sampling()
            for name, each in self.marginals.items()
        }
        marginals = {name: cast(each, dtype) for name, each in marginals.items()}
        return replace(self, marginals=marginals, factor=cast(self.factor, dtype))

    def sample(self, keys: Array, start: ArrayLike, size: int, dtype: DTypeLike) -> Values:
        """The samples at `streams.positions(start, size)`; `keys` has a row for each input."""
        direct = [name for name in self.marginals if self._is_direct(name)]
        others = [name for name in self.marginals if name not in direct]

        def draw(generate: Any, names: list[str]) -> dict[str, Array]:
            if not names:
                return {}
            drawn = generate(keys[jnp.array([self.names.index(n) for n in names])], start, size)
            return {name: drawn[i].astype(dtype) for i, name in enumerate(names)}

        e = draw(streams.exponentials, direct)
        z = self._correlate(draw(streams.normals, others))
        return {
            name: each.from_exponential(e[name]) if name in e else each.from_normal(z[name])
            for name, each in self.marginals.items()
        }

    def _is_direct(self, name: str) -> bool:
        return self.marginals[name].samples_from_exponential and name not in self.correlated

    def _correlate(self, u: dict[str, Array]) -> dict[str, Array]:
        if self.factor is None:
            return u
        names = self.correlated
        if len(names) > 8:
            mixed = jnp.tensordot(
                self.factor, jnp.stack([u[n] for n in names]), 1, precision="highest"
            )
            return u | dict(zip(names, mixed, strict=True))
        # Written out, a small product fuses with the code around it.
        z = dict(u)
        for i, name in enumerate(names):
            terms = [self.factor[i, j] * u[names[j]] for j in range(i + 1)]
            z[name] = sum(terms[1:], terms[0])
        return z


def _stacked(*leaves: Any) -> Any:
    return (jnp if traced(leaves) else np).stack(leaves)


def cast(tree: Any, dtype: DTypeLike) -> Any:
    """The tree with its floating-point leaves in the given precision."""

    def leaf(x: Any) -> Any:
        return jnp.asarray(x, dtype) if jnp.issubdtype(jnp.result_type(x), jnp.floating) else x

    return jax.tree.map(leaf, tree)
