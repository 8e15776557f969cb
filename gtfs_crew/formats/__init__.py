"""A schedule as tables, files, TODS and a report, and those read back."""
