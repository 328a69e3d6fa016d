"""What leaves the warehouse: the outbox, the report, exports and figures."""
