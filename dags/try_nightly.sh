#!/bin/sh
# Run gtfs_crew_nightly once on a sample feed, in a throwaway Airflow on SQLite. Usage: try_nightly.sh [OUTPUT]
set -eu
if ! command -v airflow >/dev/null; then
    echo 'airflow is not on the PATH. Activate the environment, and install with: pip install ".[airflow]"' >&2
    exit 2
fi
project=$(cd "$(dirname "$0")/.." && pwd)
output=${1:-out/nightly}
AIRFLOW_HOME=$(mktemp -d)
trap 'rm -rf "$AIRFLOW_HOME"' EXIT

export AIRFLOW_HOME
export AIRFLOW_CONFIG="$AIRFLOW_HOME/airflow.cfg"
export AIRFLOW__DATABASE__SQL_ALCHEMY_CONN="sqlite:///$AIRFLOW_HOME/airflow.db"
export AIRFLOW__CORE__DAGS_FOLDER="$project/dags"
export AIRFLOW__CORE__LOAD_EXAMPLES=False
export AIRFLOW__GTFS_CREW__FEED="$project/sample_feeds/riverton"
export AIRFLOW__GTFS_CREW__OUTPUT="$output"

airflow db migrate
airflow dags test gtfs_crew_nightly --conf '{"start_date": "2026-06-11", "days": 4, "time_limit": 10}'
printf '\nPublished in %s/current:\n' "$output"
ls "$output/current"
