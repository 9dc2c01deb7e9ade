"""The rules for variable loads that all analyses share: combinations and reference periods."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from reliab.errors import InputError, at, caution, unknown
from reliab.probability.joint import Values
from reliab.probability.named import MAXIMUM_KEYS, NAMED
from reliab.safety.code_designs import COMBINATION
from reliab.study.context import Context
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, substituted
from reliab.study.namespace import Namespace
from reliab.study.variables import Named

TURKSTRA = "Turkstra's rule: for each variable load, what takes its place while another load leads."


def check_accompanying(
    accompanying: Mapping[str, str], limit_state: Expression, names: Namespace
) -> None:
    loads = names.sampled([limit_state])
    for load, other in accompanying.items():
        with at("accompanying", load):
            if load not in loads:
                raise InputError(unknown("variable of the limit state", load, loads))
            if other not in names:
                raise InputError(unknown("name", other, names.uncertain))
            if names.check(parse(load)).clashes(names.check(parse(other))):
                raise InputError(f"{load} and {other} are in different units")
    if len(accompanying) == 1:
        ((load, other),) = accompanying.items()
        caution(
            f"Turkstra's rule needs two loads or more. {load} is the only one listed, so it always "
            f"leads and {other} is never used. List each variable load with what takes its place",
            "accompanying",
        )


def combinations(
    accompanying: Mapping[str, str], limit_state: Expression, names: Namespace
) -> list[Expression]:
    """Return a limit state for each load that can lead."""
    others = {load: parse(other) for load, other in accompanying.items()}
    return [
        substituted(
            limit_state,
            {load: other for load, other in others.items() if load != leading},
            names.definitions,
        )
        for leading in others
    ] or [limit_state]


def of_combination(point: Values, *limit_states: Any) -> Any:
    """Return the limit state of the combination that the point names."""
    chosen = limit_states[0]
    for index, each in enumerate(limit_states[1:], 1):
        chosen = jnp.where(point[COMBINATION] == index, each, chosen)
    return chosen


def period_warnings(
    expressions: Iterable[Expression], context: Context, years: float | None
) -> Iterator[str]:
    """Warn of named loads that are not maxima over the reference period, `years` if known."""
    names = context.names
    used = {n: names.uncertain[n] for n in names.sampled(expressions) if n in names.uncertain}
    has_maximum = any(entry.given.keys() & {*MAXIMUM_KEYS} for entry in used.values())
    for name, entry in used.items():
        if not (isinstance(entry, Named) and NAMED[entry.model].occurrences):
            continue
        if not has_maximum:  # beside a maximum, a load at one time is Turkstra's rule
            period = f"{years:g} year(s)" if years else "a reference period"
            yield (
                f"{name} is the load at one point in time, not its maximum over {period}, so the "
                f"result is unsafe for that period. Add years: {years or 50:g} to {name}."
            )
        elif years and "years" in entry.given:
            own = context.constant(entry.given["years"])
            if (other := own[~np.isclose(own, years)]).size:
                yield (
                    f"{name} is the maximum over {other[0]:g} year(s), but the reference period "
                    f"is {years:g}. That is right only while it accompanies another load."
                )
