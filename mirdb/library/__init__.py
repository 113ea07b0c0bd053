"""What `import mirdb` offers. Nothing here imports Django."""
