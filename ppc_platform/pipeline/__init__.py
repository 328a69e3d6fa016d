"""The steps of the pipeline as plain functions: read from the warehouse, let go of it, compute, write."""
