"""What an operator needs: health, metrics, backups, and a check of the stored files."""
