"""Tell XLA where to keep a result on a CPU."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax


def materialised(compute: Callable[[], Array]) -> Array:
    """Make XLA keep a result on a CPU, where it would compute it again in every consumer.

    `optimization_barrier` is removed before fusion in JAX 0.10. A branch stays, and the barrier
    hides that it is always taken.
    """
    compute = jax.jit(compute, inline=True)
    like = jax.eval_shape(compute)

    def in_branch() -> Array:
        always = lax.optimization_barrier(jnp.array(True))
        return lax.cond(always, compute, lambda: jnp.zeros(like.shape, like.dtype))

    return lax.platform_dependent(cpu=in_branch, default=compute)
