"""Tables of load as people save them: find the rows, name the columns, fix the instants, convert the values."""
