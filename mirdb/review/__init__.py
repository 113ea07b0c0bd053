"""Corrections, publication and the audit trail: every edit a curator makes passes through here."""
