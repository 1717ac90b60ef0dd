"""From files as they are shipped to one table: stack, join, define, and one row for each household."""
