"""The curators' routes. Their pages make every change through these."""
