"""From a model's earlier errors to its bands and scenarios."""
