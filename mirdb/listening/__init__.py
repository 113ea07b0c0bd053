"""What it takes to hear and see a track: previews, views of a stretch of time, and downloads."""
