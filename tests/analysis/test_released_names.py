"""Every public name that a release of `analysis` had is still offered, and takes the same calls."""

import importlib
import inspect
from pathlib import Path

import pytest

RELEASED = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").split()


def fault(line):
    """Why a program written for this line of the list would break, or None."""
    name, is_callable, words = line.removesuffix(")").partition("(")
    module, _, path = name.partition(":")
    try:
        found = importlib.import_module(module)
        for part in path.split("."):
            if inspect.isclass(found) and any(
                part in inspect.get_annotations(k) for k in found.mro()
            ):
                return None
            found = getattr(found, part)
    except (ImportError, AttributeError) as error:
        return f"{name}: {error}"
    if not is_callable:
        return None
    now = inspect.signature(found)
    now = now.replace(parameters=[p for n, p in now.parameters.items() if n not in ("self", "cls")])
    positional, _, named = (part.replace(",", " ").split() for part in words.partition("*"))
    try:
        now.bind(**{word: 0 for word in positional + named if not word.endswith("=")})
        given = [word.rstrip("=") for word in positional]
        bound = now.bind(*given, **{word.rstrip("="): 0 for word in named})
    except TypeError as error:
        return f"{name}: {error}"
    moved = [word for word in given if bound.arguments.get(word) != word]
    return f"{name}: {moved[0]} has moved" if moved else None


def test_no_released_name_is_gone_or_changed():
    assert len(RELEASED) > 1000
    assert [found for found in map(fault, RELEASED) if found] == []


@pytest.mark.parametrize(
    "line",
    [
        "analysis.gone:name",
        "analysis.suite:gone",
        "analysis.suite:Outcome.gone",
        "analysis.suite:plan(source,only=,dropped=)",
        "analysis.suite:plan(only,source)",
        "analysis.suite:plan(source=,only=)",
        "analysis.suite:run_suite(recording,only=)",
    ],
)
def test_each_kind_of_break_is_noticed(line):
    assert fault(line)
