"""Mixing two sources, and fitting the papers' separators to take them apart."""
