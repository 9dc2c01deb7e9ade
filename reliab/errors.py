"""The one error that bad input raises, and warnings about input that may be a slip."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

Place = tuple[str | int, ...]
"""The keys that lead to a value in a study, such as `("variables", "fc", "cov")`."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, and as much of its address as is known so far."""

    cause: str
    place: Place = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        keys = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.place)
        return ": ".join(part for part in (where, keys.removeprefix("."), self.cause) if part)


class InputError(ValueError):
    """A study, table or argument cannot be used. `faults` lists every cause that was found."""

    def __init__(self, cause: str | Iterable[Fault], *place: str | int) -> None:
        faults = [Fault(cause, place)] if isinstance(cause, str) else cause
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__("\n".join(map(str, self.faults)))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.faults,)


_CAUTIONS: ContextVar[list[Fault] | None] = ContextVar("cautions", default=None)


def caution(cause: str, *place: str | int) -> None:
    """Warn about input that is valid, but may not mean what its writer thinks.

    It takes effect while a study is read and checked, which includes `Analysis.check`.
    """
    if (cautions := _CAUTIONS.get()) is not None:
        cautions.append(Fault(cause, place))


@contextmanager
def collecting_cautions() -> Iterator[list[Fault]]:
    """Give the list to which `caution` adds inside the block."""
    cautions: list[Fault] = []
    token = _CAUTIONS.set(cautions)
    try:
        yield cautions
    finally:
        _CAUTIONS.reset(token)


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of any `InputError` or `caution` from inside."""
    earlier = len(_CAUTIONS.get() or ())
    try:
        yield
    except InputError as error:
        raise InputError(replace(f, place=(*place, *f.place)) for f in error.faults) from None
    finally:
        if cautions := _CAUTIONS.get():
            cautions[earlier:] = [replace(f, place=(*place, *f.place)) for f in cautions[earlier:]]


class Faults:
    """Gathers errors, so that the user sees all of them in one go."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def add(self, cause: str, *place: str | int) -> None:
        self.found.append(Fault(cause, place))

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Note an `InputError` raised inside, and carry on after the block."""
        try:
            with at(*place):
                yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(self.found)


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one."""
    names = list(dict.fromkeys(known))
    folded = {candidate.casefold(): candidate for candidate in reversed(names)}
    nearest = difflib.get_close_matches(name[:100].casefold(), folded, n=1, cutoff=0.5)
    message = f"unknown {what} {name[:100]!r}"
    if nearest:
        return f"{message}; did you mean {folded[nearest[0]]!r}?"
    if not names:
        return message
    return f"{message}; known: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}"
