"""An Airflow DAG that re-optimises the coming days' duties every night.

Name the feed and the output location in AIRFLOW__GTFS_CREW__FEED and AIRFLOW__GTFS_CREW__OUTPUT, or here with
`params={"feed": ..., "output": ...}`.
"""

from gtfs_crew.airflow import crew_dag

dag = crew_dag("gtfs_crew_nightly", schedule="0 2 * * *")
