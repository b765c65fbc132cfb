"""Files: packings in, results out."""
