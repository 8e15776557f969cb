"""`python -m gtfs_crew` is `gtfs-crew`."""

from .cli import main

if __name__ == "__main__":
    main()
