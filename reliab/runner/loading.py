"""A study, read and checked: every fault is found before anything is computed."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from reliab.analyses import KINDS, kind
from reliab.analyses.base import Analysis, PosteriorSource
from reliab.errors import (
    Fault,
    Faults,
    InputError,
    Place,
    at,
    caution,
    collecting_cautions,
    unknown,
)
from reliab.numerics import in_float64
from reliab.probability import nataf
from reliab.study import overrides
from reliab.study.calibrated import Calibrated
from reliab.study.context import Context
from reliab.study.expressions.numbers import declaring
from reliab.study.expressions.parser import parse
from reliab.study.expressions.syntax import Expression, Name, in_order
from reliab.study.fields import check_file_name, expressions_in, spelling, unknown_key
from reliab.study.namespace import Namespace, Pair, Unavailable
from reliab.study.realisation import Realisation
from reliab.study.settings import Settings
from reliab.study.source import Source, read
from reliab.study.variables import Inferred, Random, Variable, check_name, read_variable

MAX_NAMES = 2000
MAX_ANALYSES = 500
_MOST_CAUTIONS = 20
_SECTIONS = ("variables", "correlation", "define", "analyses")


@dataclass
class Study:
    """`contexts` are in an order in which the analyses can run; the runner fills the rest."""

    source: Source
    settings: Settings
    names: Namespace
    analyses: dict[str, Analysis]
    contexts: dict[str, Context]
    results: dict[str, xr.DataTree]
    calibrated: dict[str, Calibrated]
    cautions: list[Fault] = field(default_factory=list)

    def warnings(self, analysis: str | None = None) -> list[str]:
        """Return the warnings about the study file: all, or those that concern one analysis."""
        concerned = self.cautions
        if analysis is not None and concerned:
            places = self._places(analysis)
            concerned = [
                each for each in concerned if each.place[:2] in places or not _is_named(each.place)
            ]
        sentences = [f"{str(each).removesuffix('.')}." for each in concerned[:_MOST_CAUTIONS]]
        if (further := len(concerned) - _MOST_CAUTIONS) > 0:
            sentences.append(f"{further:,} further warnings about the study file are left out.")
        return sentences

    def _places(self, analysis: str) -> set[Place]:
        """The entries on which an analysis rests, directly or through other analyses."""
        places: set[Place] = set()
        for name in in_order([analysis], lambda n: self.analyses[n].needs(self.contexts[n])):
            own = [expression for _, expression in self.analyses[name].expressions()]
            own += [expression for _, expression in expressions_in(self.analyses[name].sweep)]
            places |= {("analyses", name), *map(self.names.place, self.names.closure(own))}
        return places


def _is_named(place: Place) -> bool:
    return len(place) > 1 and place[0] in ("variables", "define", "analyses")


@in_float64
def load_study(study: str | Path | Mapping[str, Any], settings: Iterable[str] = ()) -> Study:
    """Read a study, with `KEY=VALUE` settings applied. Raises `InputError` with every fault."""
    with collecting_cautions() as cautions:
        source = read(study)
        overrides.apply(source, settings)
        try:
            with declaring(_declared_names(source.data)):
                checked = _checked(source)
        except InputError as error:
            raise source.locate(error) from None
    checked.cautions = source.located(cautions)
    return checked


def _declared_names(data: Any) -> set[str]:
    """Return the names of the study's variables and definitions, and of its calibrations' own."""

    def mapping(holder: Any, key: str) -> dict[Any, Any]:
        section = holder.get(key) if isinstance(holder, dict) else None
        return section if isinstance(section, dict) else {}

    holders = [data, *mapping(data, "analyses").values()]
    keys = ("variables", "define", "parameters", "columns")
    return {name for holder in holders for key in keys for name in mapping(holder, key)}


def _warn_of_slips(study: Study) -> None:
    names = study.names
    written: dict[Place, Any] = {names.place(name): each for name, each in names.entries.items()}
    written |= {("correlation", i): rho for i, (_, _, rho) in enumerate(names.correlation)}
    written |= {("analyses", name): each for name, each in study.analyses.items()}
    for place, entry in written.items():
        for inner, expression in expressions_in(entry, place):
            for slip in expression.slips:
                caution(slip, *inner)


def _checked(source: Source) -> Study:
    data, faults = source.data, Faults()
    if not isinstance(data, dict):
        raise InputError("a study has the keys variables and analyses; see `reliab new`")
    known = [*Settings.model_fields, *_SECTIONS]
    for key in data:
        if key not in known:
            faults.add(unknown_key(str(key), known), str(key))
    Settings.read({"format_version": data.get("format_version", 1)})  # a later format ends here
    settings = Settings.read({})
    with faults.at():
        settings = Settings.read({k: v for k, v in data.items() if k in Settings.model_fields})

    names = _namespace(data, faults)
    _check_values(names, faults)
    declared = _section(data, "analyses", MAX_ANALYSES, faults)
    if not declared and not faults.found:
        faults.add("the study has no analyses", "analyses")
    analyses = _analyses(declared, faults)
    _check_references(names, analyses, declared, faults)

    study = Study(source, settings, names, analyses, {}, {}, {})
    for name, analysis in analyses.items():
        context = Context(
            name, settings, names, source.folder, analyses, study.results, study.calibrated
        )
        study.contexts[name] = context
        with _checking(faults, "analyses", name):
            _check_analysis(analysis, context)
    faults.raise_any()
    _warn_of_slips(study)
    needs = {name: analyses[name].needs(context) for name, context in study.contexts.items()}
    with at("analyses"):
        study.contexts = {name: study.contexts[name] for name in in_order(needs, needs.__getitem__)}
    return study


@contextmanager
def _checking(faults: Faults, *place: str | int) -> Iterator[None]:
    with suppress(Unavailable), faults.at(*place):
        yield


def _section(data: dict[str, Any], key: str, limit: int, faults: Faults) -> dict[str, Any]:
    section = data.get(key)
    if section is not None and not isinstance(section, dict):
        faults.add("expected names with values, one on each line, as in `name: value`", key)
    elif section and len(section) > limit:
        raise InputError(f"there are {len(section):,} entries; the limit is {limit:,}", key)
    return section if isinstance(section, dict) else {}


def _namespace(data: dict[str, Any], faults: Faults) -> Namespace:
    entries: dict[str, Variable | None] = {}
    sections: dict[str, str] = {}
    for section, reader in (("variables", read_variable), ("define", parse)):
        for name, raw in _section(data, section, MAX_NAMES, faults).items():
            with faults.at(section, str(name)):
                check_name(name)
                if name in entries:
                    raise InputError(f"{name} is also under variables")
                entries[name], sections[name] = None, section
                entries[name] = reader(raw)
    pairs: list[Pair] = []
    listed = data.get("correlation") or []
    for index, raw in enumerate(listed if isinstance(listed, list) else [listed]):
        with faults.at("correlation", index):
            if not isinstance(raw, list) or len(raw) != 3:
                raise InputError("write each correlation on its own line, as - [X, Y, 0.3]")
            pairs.append((str(raw[0]), str(raw[1]), parse(raw[2])))
    return Namespace(entries, sections, pairs if len(pairs) == len(listed) else [], faults)


def _check_values(names: Namespace, faults: Faults) -> None:
    """Build every distribution and constant, used or not, and the correlation."""
    pairs, names.correlation = names.correlation, []
    everything = Realisation(names, [], {}, {})
    for name in in_order(names.entries, lambda n: [] if n in names.broken else names.needs(n)):
        if name in names.broken or names.broken.intersection(names.needs(name)):
            names.broken.add(name)
        elif not names.calibrations([Expression(name, Name(name))]):
            names.broken.add(name)
            with faults.at():
                everything.add(name)
                if isinstance(entry := names.entries[name], Random):
                    with at(*names.place(name)):
                        entry.warn_of_slips(everything.given(name))
                names.broken.remove(name)
    before, values = len(faults.found), []
    for index, (first, second, rho) in enumerate(pairs):
        with _checking(faults, "correlation", index):
            ends = [Expression(name, Name(name)) for name in (first, second)]
            names.check(rho, constant=True)
            if names.calibrations([rho, *ends]):
                raise InputError("a variable that comes from a calibration cannot be correlated")
            values.append((first, second, everything.constant(rho)))
    if len(values) == len(pairs):
        with faults.at("correlation"):
            nataf.check_correlation(everything.distributions, values)
    if len(values) == len(pairs) and len(faults.found) == before:
        names.correlation = pairs


def _analyses(declared: dict[str, Any], faults: Faults) -> dict[str, Analysis]:
    analyses, files = {}, set()
    for name, raw in declared.items():
        with faults.at("analyses", str(name)):
            check_file_name(str(name))
            if str(name).casefold() in files:
                raise InputError("another analysis has this name, but for capital letters")
            files.add(str(name).casefold())
            if not isinstance(raw, dict) or "kind" not in raw:
                raise InputError(f"an analysis needs a kind: {', '.join(KINDS)}")
            if (spelt := str(spelling(raw["kind"]))) not in KINDS:
                raise InputError(unknown("kind", spelt, KINDS), "kind")
            analyses[str(name)] = kind(spelt).read(raw | {"kind": spelt})
    return analyses


def _check_references(
    names: Namespace, analyses: dict[str, Analysis], declared: dict[str, Any], faults: Faults
) -> None:
    sources = {name: each for name, each in analyses.items() if isinstance(each, PosteriorSource)}
    for name, entry in names.uncertain.items():
        if not isinstance(entry, Inferred) or entry.analysis in declared.keys() - analyses.keys():
            continue
        with faults.at(*names.place(name)):
            if entry.analysis not in sources:
                raise InputError(unknown("calibration", entry.analysis, sources), "from")
            if sources[entry.analysis].sweep:
                raise InputError(f"{entry.analysis} has a sweep, and so no one posterior", "from")
            parameters, inputs = sources[entry.analysis].offers()
            if entry.parameter is not None and entry.parameter not in parameters:
                raise InputError(unknown("parameter", entry.parameter, parameters), "parameter")
            inputs = [] if entry.parameter else inputs
            for key in entry.at.keys() - set(inputs):
                raise InputError(unknown("input of a trend", key, inputs), "at", key)
            if missing := [key for key in inputs if key not in entry.at]:
                bound = ", ".join(f"{key}: …" for key in missing)
                raise InputError(f"{entry.analysis} has a trend: add at: {{{bound}}}")


def _check_analysis(analysis: Analysis, context: Context) -> None:
    faults = Faults()
    for place, expression in analysis.expressions():
        with _checking(faults, *place):
            context.names.check(expression).warn_if_mixed(place[0] in ("limit_state", "given"))
    with _checking(faults):
        points = context.grid.points
        if not faults.found and points:
            context.realise(*(expression for _, expression in analysis.expressions()))
    faults.raise_any()
    analysis.check(context)
