"""The ready DAG files. They are installed as `gtfs_crew_dags`, from where `gtfs-crew dags` copies them."""
