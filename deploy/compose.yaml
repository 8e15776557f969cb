# Airflow with gtfs-crew on one machine. docs/deploy.md says what goes into the file .env beside this one.
name: gtfs-crew

x-airflow: &airflow
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  env_file: .env
  environment:
    AIRFLOW__API__SECRET_KEY: ${API_SECRET:?Set it in .env}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?Set it in .env}
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: LocalExecutor
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?Set it in .env}
    AIRFLOW__CORE__LOAD_EXAMPLES: "False"
    AIRFLOW__CORE__PARALLELISM: "1" # The solver uses all cores.
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${DATABASE_PASSWORD:?Set it in .env}@postgres:5432/airflow
    AIRFLOW__GTFS_CREW__FEED: ${FEED:?Set it in .env}
    AIRFLOW__GTFS_CREW__OUTPUT: ${OUTPUT:-/opt/airflow/duties}
  volumes:
    - ${INPUTS:-../sample_feeds}:/opt/airflow/inputs:ro
    - duties:/opt/airflow/duties
    - logs:/opt/airflow/logs
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]
      interval: 5s
      retries: 24
    restart: unless-stopped

  migrate:
    <<: *airflow
    command: [db, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [api-server]
    ports:
      - 127.0.0.1:8080:8080

  dag-processor:
    <<: *airflow
    command: [dag-processor]

  scheduler:
    <<: *airflow
    command: [scheduler, --skip-serve-logs] # The API server reads the logs from their volume.

volumes:
  database:
  duties:
  logs:
