"""Models behind one protocol. They see arrays only, and know nothing of storage."""
