"""The models that the paper compares itself with, and last week's load."""
