"""Naming, keeping and finding what learners have learnt. It only saves time, and changes no result."""
