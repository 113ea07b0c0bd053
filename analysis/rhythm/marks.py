"""What a curator can tell the tāla tracker: marked samas, and a factor for the tempo."""

from fractions import Fraction
from typing import Any

from analysis.errors import InputError

SAME_MARK_S = 0.5  # a double tap is one mark


def simple_ratio(factor: Any) -> Fraction | None:
    """The ratio that a tempo factor stands for, if beats can be grouped or divided by it."""
    if isinstance(factor, bool) or not (isinstance(factor, int | float) and 1 / 8 <= factor <= 8):
        return None
    ratio = Fraction(factor).limit_denominator(8)
    return (
        ratio if abs(ratio / factor - 1) <= 0.005 and min(ratio.as_integer_ratio()) <= 3 else None
    )


def tempo_ratio(factor: Any) -> Fraction:
    """`simple_ratio`, or an InputError that says what is allowed."""
    if not (ratio := simple_ratio(factor)):
        raise InputError(
            f"The tempo factor must be a simple ratio from 1/8 to 8, such as 0.5, 1.5 or 2, not "
            f"{factor!r}. For any other tempo, mark two samas."
        )
    return ratio
