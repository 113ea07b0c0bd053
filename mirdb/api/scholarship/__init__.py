"""The routes that annotate and cite a recording."""
