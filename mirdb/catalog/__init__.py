"""Recordings, collections and stored results."""
