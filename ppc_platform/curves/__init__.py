"""From instants to curves: the calendar, windows, clock changes, gaps and weather."""
