"""The one error that bad input raises, and warnings about input that may be a mistake."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Self

from reliab.warning_codes.warning import Code, ResultWarning

Place = tuple[str | int, ...]
"""The keys that lead to a value in a study, such as `("variables", "fc", "cov")`."""

# These keep a message to a few lines, however long the input is.
_MAX_NAME_LENGTH = 100
_MAX_LISTED_NAMES = 20
# A judgement. Under difflib's default of 0.6, "fc" would not be suggested for "fy".
_MIN_SIMILARITY = 0.5


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, with as much of its location as is known so far."""

    cause: str
    place: Place = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        keys = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return ": ".join(part for part in (where, keys.removeprefix("."), self.cause) if part)

    def under(self, *place: str | int) -> Self:
        """Return the fault with these keys in front of its place."""
        return replace(self, place=(*place, *self.place))


@dataclass(frozen=True)
class Caution(Fault):
    """A warning about a place in a study file. Unlike a fault, it does not stop the run."""

    code: Code = field(kw_only=True)


class InputError(ValueError):
    """A study, table or argument cannot be used. `faults` lists every cause that was found."""

    def __init__(self, cause: str | Iterable[Fault], *place: str | int) -> None:
        faults = [Fault(cause, place)] if isinstance(cause, str) else cause
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.faults,)


_CAUTIONS: ContextVar[list[Caution] | None] = ContextVar("cautions", default=None)


def caution(warning: ResultWarning, *place: str | int) -> None:
    """Warn about input that is valid, but may not mean what its writer thinks.

    It takes effect while a study is read and checked, which includes `Analysis.check`.
    """
    if (cautions := _CAUTIONS.get()) is not None:
        cautions.append(Caution(str(warning), place, code=warning.code))


@contextmanager
def collecting_cautions() -> Iterator[list[Caution]]:
    """Yield the list to which `caution` adds inside the block."""
    cautions: list[Caution] = []
    token = _CAUTIONS.set(cautions)
    try:
        yield cautions
    finally:
        _CAUTIONS.reset(token)


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of any `InputError` or `caution` from inside the block."""
    earlier = len(_CAUTIONS.get() or ())
    try:
        yield
    except InputError as error:
        raise InputError(fault.under(*place) for fault in error.faults) from None
    finally:
        if cautions := _CAUTIONS.get():
            cautions[earlier:] = [added.under(*place) for added in cautions[earlier:]]


class Faults:
    """A collection of faults, so that the user sees all of them at once. It is false if empty."""

    def __init__(self) -> None:
        self._faults: list[Fault] = []

    def __len__(self) -> int:
        return len(self._faults)

    def __iter__(self) -> Iterator[Fault]:
        return iter(self._faults)

    def add(self, cause: str, *place: str | int) -> None:
        """Record a fault at a place."""
        self._faults.append(Fault(cause, place))

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Record an `InputError` that is raised inside the block, and go on after the block."""
        try:
            with at(*place):
                yield
        except InputError as error:
            self._faults.extend(error.faults)

    def raise_any(self) -> None:
        """Raise one `InputError` with all the faults, if there are any."""
        if self._faults:
            raise InputError(self._faults)


def quoting(faults: Iterable[Fault]) -> InputError:
    """Return an error for the current place that quotes faults from other places in the file."""
    return InputError(replace(fault, cause=str(fault), place=()) for fault in faults)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Return the message for a name that is not among `known`. It suggests the nearest one."""
    names, name = list(dict.fromkeys(known)), name[:_MAX_NAME_LENGTH]
    folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=_MIN_SIMILARITY)
    message = f"unknown {what} {name!r}"
    if nearest:
        return f"{message}; did you mean {folded[nearest[0]]!r}?"
    if not names:
        return message
    more = ", …" if len(names) > _MAX_LISTED_NAMES else ""
    return f"{message}; known: {', '.join(names[:_MAX_LISTED_NAMES])}{more}"
