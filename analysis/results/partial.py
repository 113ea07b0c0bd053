"""A result of which only some fields are known, such as a curator's tag with no run behind it."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np


def partial_result(kind: Any, known: Mapping[str, Any]) -> Any:
    """Fields that are not known have their defaults, or else are empty or NaN."""
    types, values = get_type_hints(kind), {}
    for field in dataclasses.fields(kind):
        if field.name in known:
            value = known[field.name]
            values[field.name] = tuple(value) if isinstance(value, list) else value
        elif field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING:
            values[field.name] = _nothing(types[field.name])
    return kind(**values)


def _nothing(annotation: Any) -> Any:
    kind = get_origin(annotation) or annotation
    if kind is np.ndarray:
        scalar = get_args(get_args(annotation)[-1])[0] if get_args(annotation) else float
        scalar = get_origin(scalar) or scalar
        is_text, is_whole = scalar is np.str_, scalar is np.integer
        return np.empty(0, str if is_text else int if is_whole else float)
    return {float: math.nan, str: "", tuple: ()}.get(kind)
