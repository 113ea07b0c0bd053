"""Synthetic concerts, mixed from real recordings of single voices and instruments."""
