"""What the experts learn from: the calendar, earlier load and the weather, as each issue time knew them."""
