"""Queueing, the worker, recovery and the embedded broker."""
