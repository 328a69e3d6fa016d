"""Users' and publishers' files, recognised by their content."""
