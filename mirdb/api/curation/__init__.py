"""Curators' routes."""
