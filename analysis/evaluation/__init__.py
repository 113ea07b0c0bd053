"""Metrics, and the benchmark that prints the tables of docs/accuracy.md."""
