"""Arrays in, typed results out. Nothing here imports Django or mirdb."""
