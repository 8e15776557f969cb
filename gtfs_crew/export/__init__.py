"""A schedule as tables, files, TODS and a report."""
