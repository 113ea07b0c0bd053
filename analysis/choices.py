"""A user's choice of analyses, methods and options, checked before any work."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from analysis.suite import ANALYSES, analysis_named, asked_for

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Choices:
    """The arguments of `run_suite`."""

    only: list[str]
    methods: dict[str, str]
    parameters: dict[str, dict[str, Any]]


def parse_choices(only: Iterable[str], methods: Iterable[str], options: Iterable[str]) -> Choices:
    """From texts such as `pitch,onsets`, `pitch=modgd` and `pitch.low_hz=80`.

    Naming a method or an option asks for its analysis too.
    """
    names = [analysis_named(name.strip()).name for text in only for name in text.split(",")]
    names = names or [name for name, analysis in ANALYSES.items() if not analysis.on_request]

    chosen = {}
    for text in methods:
        name, equals, method = text.partition("=")
        if not equals:
            raise InputError(f"Give a method as NAME=METHOD, as in pitch=modgd, not {text!r}.")
        chosen[name] = analysis_named(name).method(method).name

    parameters: dict[str, dict[str, Any]] = {}
    for text in options:
        target, equals, value = text.partition("=")
        name, dot, key = target.partition(".")
        if not (equals and dot):
            raise InputError(
                f"Give an option as NAME.KEY=VALUE, as in pitch.low_hz=80, not {text!r}."
            )
        owner = analysis_named(name).method(chosen.get(name))
        defaults = owner.options()
        if key not in defaults:
            raise InputError(
                f"{name}={owner.name} has no option {key!r}. "
                f"Its options: {', '.join(defaults) or 'none'}."
            )
        parameters.setdefault(name, {})[key] = _value(target, value, defaults[key])
    return Choices([*names, *chosen, *parameters], chosen, parameters)


def check_choices(
    only: str | Iterable[str] | None,
    methods: Mapping[str, str] | None,
    options: Mapping[str, Mapping[str, Any]] | None,
) -> Choices:
    """From Python's values, whose options are held to the same types as those given as text."""
    names, chosen = asked_for(only, methods, options), dict(methods or {})
    if not names:
        raise InputError(f"only= names no analysis. Choose from: {', '.join(ANALYSES)}.")
    parameters: dict[str, dict[str, Any]] = {}
    for name, given in (options or {}).items():
        defaults = analysis_named(name).method(chosen.get(name)).options()
        parameters[name] = {
            key: _typed(f"{name}.{key}", value, defaults[key])
            for key, value in (given or {}).items()
        }
    return Choices(names, chosen, parameters)


def _typed(option: str, value: Any, default: Any) -> Any:
    if value is None:
        return default
    value = value.tolist() if hasattr(value, "tolist") else value
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(default, str | int | float):
        return value
    is_whole = isinstance(value, float) and value.is_integer()
    return _value(option, str(int(value) if is_whole else value), default)


def _value(option: str, text: str, default: Any) -> Any:
    """The text as a value of the default's type; with no type to go by, as JSON or else as text."""
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        if text.lower() not in _TRUTHS:
            raise InputError(f"{option} must be true or false, not {text!r}.")
        return _TRUTHS[text.lower()]
    if isinstance(default, int | float):
        try:
            if math.isfinite(number := type(default)(text)):
                return number
        except (ValueError, OverflowError):
            pass
        kind = "a whole number" if isinstance(default, int) else "a number"
        raise InputError(f"{option} must be {kind}, not {text!r}.")
    try:
        return json.loads(text)
    except ValueError:
        return text
