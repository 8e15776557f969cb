"""An Airflow DAG that re-optimises the coming days' duties every night.

Name the feed and the output location in AIRFLOW__GTFS_CREW__FEED and AIRFLOW__GTFS_CREW__OUTPUT, or here with
`params={"feed": ..., "output": ...}`.
"""

from datetime import datetime

from gtfs_crew.airflow import crew_dag

# With a start in the past, the DAG runs once as soon as it is switched on. It does not catch up on earlier nights.
dag = crew_dag("gtfs_crew_nightly", schedule="0 2 * * *", start_date=datetime(2020, 1, 1))
