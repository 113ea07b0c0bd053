"""A split's decoded parts, kept in the checkpoints folder for every recipe that mixes them."""

from analysis.training.voices.cache import cached_parts

__all__ = ["cached_parts"]
