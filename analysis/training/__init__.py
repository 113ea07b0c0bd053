"""Corpus access, mixing, and the recipes that make the shipped weights."""
