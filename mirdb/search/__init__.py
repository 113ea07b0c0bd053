"""Finding recordings: text, filters, facets, similarity and aggregates."""
