"""What each forecast must doubt or do without."""
