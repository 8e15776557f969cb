# Airflow with gtfs-crew, its compiled solver and its DAGs. In the project's folder:
#     docker build -f deploy/Dockerfile -t gtfs-crew .
ARG AIRFLOW_IMAGE=apache/airflow:3.3.2-python3.11
FROM ${AIRFLOW_IMAGE}

COPY --chown=airflow:0 pyproject.toml README.md /opt/airflow/source/
COPY --chown=airflow:0 gtfs_crew /opt/airflow/source/gtfs_crew/
COPY --chown=airflow:0 adapters /opt/airflow/source/adapters/
COPY --chown=airflow:0 dags /opt/airflow/source/dags/
# Naming the image's own version keeps pip from changing Airflow.
RUN pip install --no-cache-dir "apache-airflow==${AIRFLOW_VERSION}" /opt/airflow/source

# Code for a named processor is used on every machine that runs the image, not only on those like the builder.
ARG CPU=generic
ENV NUMBA_CACHE_DIR=/opt/airflow/compiled NUMBA_CPU_NAME=${CPU} NUMBA_CPU_FEATURES=""
RUN gtfs-crew compile
RUN gtfs-crew dags /opt/airflow/dags
# A new volume takes the rights of the folder that it covers.
RUN mkdir -m 775 /opt/airflow/duties
