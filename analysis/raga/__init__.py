"""Rāgas: the table of them, and recognising one."""
