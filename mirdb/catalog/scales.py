"""Which scores may be compared with which."""

from collections.abc import Mapping
from typing import Any

from mirdb.catalog.fingerprints import digest

# The columns of a run that `scale_of` takes, in order.
SCALE_COLUMNS = ("method", "version", "weights", "parameters", "summary")


def scale_of(
    method: str,
    version: int,
    weights: str,
    parameters: Mapping[str, Any],
    summary: Mapping[str, Any],
) -> str:
    """Names all that a score's meaning depends on."""
    parts = [f"{method} {version}"]
    if (model := summary.get("model")) and model != method:
        parts.append(f"model {model}")
    if weights:
        parts.append(f"weights {digest(weights)[:6]}")
    if given := {name: value for name, value in parameters.items() if value is not None}:
        parts.append(f"{'refit' if 'stage' in given else 'options'} {digest(given)[:6]}")
    return ", ".join(parts)
