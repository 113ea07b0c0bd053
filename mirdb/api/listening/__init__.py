"""The routes that play, draw and download a track."""
