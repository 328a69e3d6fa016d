"""What learns day by day. Each takes its state by name, so a replay and a single day are the same call."""
