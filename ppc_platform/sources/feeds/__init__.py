"""Live services, one file each. Nothing else reaches the network."""
