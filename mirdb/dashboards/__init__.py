"""The pages of the archive: search, tracks and collections."""
