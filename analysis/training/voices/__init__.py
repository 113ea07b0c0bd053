"""Material for the gender and nasality models."""
