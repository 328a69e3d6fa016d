"""What a home is told: its settings, its folder, the French defaults and the weather variables."""
