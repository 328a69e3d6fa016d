"""The paper on arrays. Imports nothing else of the project."""
