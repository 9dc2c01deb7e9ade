"""The rules for variable loads that all analyses share: combinations and reference periods."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from reliab.errors import InputError, at, caution, unknown
from reliab.probability.named import MAXIMUM_KEYS, NAMED
from reliab.study.context import Context
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, substituted
from reliab.study.namespace import Namespace
from reliab.study.variables import Named
from reliab.warning_codes.table import WarningCode
from reliab.warning_codes.warning import ResultWarning

TURKSTRA = "Turkstra's rule: for each variable load, what takes its place while another load leads."


def check_accompanying(
    accompanying: Mapping[str, str], limit_state: Expression, names: Namespace
) -> None:
    """Refuse a load that the limit state lacks, or an accompanying value in another unit."""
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
        caution(WarningCode.ONE_ACCOMPANYING_LOAD(load=load, other=other), "accompanying")


def combinations(
    accompanying: Mapping[str, str], limit_state: Expression, names: Namespace
) -> list[Expression]:
    """Return a limit state for each load that can lead, as `safety.load_combination` needs."""
    others = {load: parse(other) for load, other in accompanying.items()}
    return [
        substituted(
            limit_state,
            {load: other for load, other in others.items() if load != leading},
            names.definitions,
        )
        for leading in others
    ] or [limit_state]


def period_warnings(
    expressions: Iterable[Expression], context: Context, years: float | None
) -> Iterator[ResultWarning]:
    """Warn of named loads that are not maxima over the reference period, `years`."""
    names = context.names
    used = {n: names.uncertain[n] for n in names.sampled(expressions) if n in names.uncertain}
    has_maximum = any(entry.given.keys() & {*MAXIMUM_KEYS} for entry in used.values())
    for name, entry in used.items():
        if not (isinstance(entry, Named) and NAMED[entry.model].occurrences):
            continue
        # If another load is a maximum, a point-in-time load is intended, by Turkstra's rule.
        if not has_maximum:
            code = WarningCode.LOAD_NOT_MAXIMUM if years else WarningCode.LOAD_WITHOUT_PERIOD
            yield code(load=name, years=years)
        elif years and "years" in entry.given:
            own = context.constant(entry.given["years"])
            if (other := own[~np.isclose(own, years)]).size:
                yield WarningCode.LOAD_OF_OTHER_PERIOD(load=name, own=other[0], years=years)
