"""Searching the archive by melody, and finding second copies of a performance."""
