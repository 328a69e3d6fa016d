"""The models, behind one protocol and one registry. They see arrays only, and know nothing of storage."""
