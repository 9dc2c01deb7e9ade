"""Shut out two faults of JAX on a CPU, in all that is compiled while reliab runs.

**Wrong sums.** XLA hands a matrix product and the sum after it to YNNPACK, which gets the rows
beyond the first 16 384 wrong (JAX issue 39103), and can crash (issues 39257 and 40412).

**A deadlock.** jaxlib splits a batch of matrices over XLA's thread pool, and waits for the parts.
The call itself occupies a thread of that pool. Once every thread holds such a call, none is left
to do the parts. A larger pool only makes this rarer, and its size is fixed when JAX is first used.
So LAPACK gets one matrix at a time, which it works on in the calling thread.

A user's model is also compiled by plain `jax.jit` and run operation by operation, where JAX has no
public way to pass options. So this module replaces two private parts of JAX. It does so only in
the releases that have the faults, and these do not change. Outside `applied()`, JAX acts as ever.

`constants_in_code` is no answer to a fault, but it too rests on a private part of JAX.
"""

import functools
import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

import jax
from jax._src import config
from jax.extend.core import Primitive
from jax.interpreters.mlir import LoweringRuleContext

T = TypeVar("T")

FIRST_SOUND_JAX = (0, 12)
"""From this release of JAX on, the workarounds are not installed."""

# JAX's caches tell this setting apart, so code that was compiled without it is never reused.
_APPLIED = jax.make_user_context(False)


def applied() -> AbstractContextManager[None]:
    """Apply the workarounds to what this thread compiles inside the block."""
    return _APPLIED(True)


def constants_in_code() -> AbstractContextManager[None]:
    """Write every constant into the code that this thread lowers inside the block.

    From 0.12 on, JAX passes a large constant as a hidden argument. The cache could then not
    identify the code by its text. If JAX drops this private setting, such code is not cached.
    """
    limit = getattr(config, "embedded_constants_max_bytes", None)
    return nullcontext() if limit is None else limit(sys.maxsize)


def _without_ynnpack(get_compile_options: Callable[..., T]) -> Callable[..., T]:
    @functools.wraps(get_compile_options)
    def options(*args: object, **keywords: Any) -> T:
        if _APPLIED.value:
            given = keywords.get("env_options_overrides") or {}
            keywords["env_options_overrides"] = {
                **given,
                "xla_cpu_experimental_ynn_fusion_type": "",
            }
        return get_compile_options(*args, **keywords)

    return options


def _one_matrix_at_a_time(primitive: Primitive, rule: Callable[..., T]) -> Callable[..., T]:
    """Return a lowering rule that turns a batch of matrices into a loop."""
    from jax.interpreters import mlir

    def lower(context: LoweringRuleContext, *operands: object, **parameters: object) -> T:
        batch = max((getattr(x, "shape", ()) for x in context.avals_in), key=len)[:-2]
        if not _APPLIED.value or math.prod(batch) <= 1:
            return rule(context, *operands, **parameters)

        def loop(*arrays: jax.Array) -> object:
            rows = [x.reshape(math.prod(batch), *x.shape[len(batch) :]) for x in arrays]
            results = jax.lax.map(lambda row: primitive.bind(*row, **parameters), rows)
            return jax.tree.map(lambda x: x.reshape(*batch, *x.shape[1:]), results)

        return mlir.lower_fun(loop, multiple_results=primitive.multiple_results)(context, *operands)

    return lower


def _install() -> None:
    from jax._src import compiler
    from jax._src.interpreters import mlir
    from jax._src.lax import linalg

    compiler.get_compile_options = _without_ynnpack(compiler.get_compile_options)
    rules = mlir._platform_specific_lowerings["cpu"]
    for name, primitive in vars(linalg).items():
        if name.endswith("_p") and primitive in rules:
            rule = _one_matrix_at_a_time(primitive, rules[primitive].rule)
            mlir.register_lowering(primitive, rule, platform="cpu")


if jax.__version_info__ < FIRST_SOUND_JAX:
    _install()
