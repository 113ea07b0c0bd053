"""Torch modules, their weights and their cards."""
