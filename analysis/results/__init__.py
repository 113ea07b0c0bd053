"""What each analysis gives, whichever method made it. Importing these never loads torch."""
