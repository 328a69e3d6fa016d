"""What people read: tables, charts and the HTML page."""
