"""An Airflow DAG that re-optimises the coming days' duties whenever the feed's Asset is updated.

An update may say where the feed is, as `{"feed": ...}` in its extra. The rest is set as for `gtfs_crew_nightly`.
"""

from airflow.sdk import Asset

from gtfs_crew.airflow import crew_dag

dag = crew_dag("gtfs_crew_on_feed", schedule=[Asset("gtfs_feed")])
