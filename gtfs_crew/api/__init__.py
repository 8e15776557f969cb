"""The calls that `gtfs_crew` offers, one module each."""
