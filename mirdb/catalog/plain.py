"""Values that both databases hold alike."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain_text(text: str) -> str:
    """Without NUL, which PostgreSQL refuses, and lone surrogates, which UTF-8 does."""
    return text.replace("\0", "").encode(errors="replace").decode()


def plain_json(value: Any) -> Any:
    """As JSON's own types, with null for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {plain_text(str(key)): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else plain_text(str(value))
