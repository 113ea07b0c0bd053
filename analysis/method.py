"""How an analysis and its methods are declared."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

from analysis.errors import InputError

Source = Literal["audio", "traces"]
Summary = dict[str, Any]


class Result(Protocol):
    """A frozen dataclass of numbers, text, tuples, arrays, `Audio` and other such dataclasses.

    One that lies on a time axis also has a method `layers()`: see `analysis.results.layers`.
    """

    def summary(self) -> Summary:
        """The headline values, as plain JSON types."""


@dataclass(frozen=True)
class Method:
    """One way to do an analysis: a plain function, imported only when it runs.

    The function's positional parameters are filled by name. `audio` or `traces` is the recording,
    and an analysis's name is that analysis's result; give it the default None to run even when
    that analysis was skipped. Keyword-only parameters are the method's options.
    """

    name: str
    path: str  # "module:function"
    description: str
    version: int = 1  # raise it when results change, and stored runs become stale
    weights: tuple[str, ...] = ()  # the models that it may load, as patterns of their names

    def load(self) -> Callable[..., Result]:
        module, function = self.path.split(":")
        loaded: Callable[..., Result] = getattr(importlib.import_module(module), function)
        return loaded

    def inputs(self) -> dict[str, bool]:
        """The positional parameters' names, and whether each is required."""
        return {
            name: parameter.default is parameter.empty
            for name, parameter in inspect.signature(self.load()).parameters.items()
            if parameter.kind is not parameter.KEYWORD_ONLY
        }

    def options(self) -> dict[str, Any]:
        """The options' names and defaults."""
        return {
            name: parameter.default
            for name, parameter in inspect.signature(self.load()).parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY
        }


@dataclass(frozen=True)
class Output:
    """What becomes of one of a result's layers. Files are listed from this, with no result read."""

    name: str  # the layer's, and its files'
    title: str = ""  # of its lane, where that is not the analysis's title
    table: bool = True  # a CSV file
    annotation: bool = True  # in JAMS, Sonic Visualiser and Audacity files
    drawn: bool = True  # a lane on the timeline, which draws an analysis's first such layer
    only_with: str = ""  # a key of the summary, which is absent or empty where the layer is


@dataclass(frozen=True)
class Tag:
    """One label for a whole track. The result and its summary have `label` and `confidence`."""

    values: tuple[str, ...]  # "unknown" among them
    correctable: bool = True  # by curators, who are then asked to review it
    faceted: bool = True  # searches and dashboards count its values; any tag can be filtered on
    scored: bool = False  # they have a `score` too, from 0 to 1
    refittable: bool = False  # on curators' labels: see `analysis.voice.refit`
    field: str = ""  # in the catalog and the API; the analysis's name, unless given
    noun: str = ""  # as in "Voice confidence"; the analysis's title, unless given
    hint: str = ""  # what a reader should know of it
    keys: str = ""  # on the review page, a letter for each value

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that a track has for it."""
        ends = ("", *(["_score"] if self.scored else []), "_confidence", "_review")
        return tuple(self.field + end for end in ends)

    def value_of(self, text: str) -> str | None:
        """The value that this spells, in capitals or not."""
        return next((each for each in self.values if each.casefold() == text.casefold()), None)


@dataclass(frozen=True)
class Analysis:
    """All that the command, the library and the site know of an analysis."""

    name: str
    result: type[Result]
    methods: tuple[Method, ...]  # the first is the default
    needs: tuple[str, ...] = ()
    source: Source = "audio"
    on_request: bool = False
    title: str = ""  # the name, unless given
    outputs: tuple[Output, ...] = ()  # unless given, a result with layers has one, of this name
    tag: Tag | None = None
    drawn_with: str = ""  # the analysis in whose lane its default run is drawn
    listed_after: str = ""  # the analysis that its files follow, out of the registry's order
    per_piece: bool = False  # it runs on each piece of a tape, from slices of the tape's results
    borrows: bool = False  # a short piece is heard with its neighbours by the same singer
    times: tuple[str, ...] = ()  # its options that are times in the recording

    def __post_init__(self) -> None:
        if not self.title:
            object.__setattr__(self, "title", self.name.replace("_", " ").capitalize())
        if not self.outputs and hasattr(self.result, "layers"):
            object.__setattr__(self, "outputs", (Output(self.name),))
        if tag := self.tag:
            named = replace(tag, field=tag.field or self.name, noun=tag.noun or self.title)
            object.__setattr__(self, "tag", named)

    def method(self, name: str | None = None) -> Method:
        """The method of that name, or the default."""
        for method in self.methods:
            if name in (None, method.name):
                return method
        choices = ", ".join(method.name for method in self.methods)
        raise InputError(f"{self.name} has no method {name!r}. Choose from: {choices}.")
