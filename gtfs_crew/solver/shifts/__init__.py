"""Choosing the shifts of trips: for the fewest vehicles, and for cheaper duties."""
