"""Results: their figures, their files and their pictures."""
