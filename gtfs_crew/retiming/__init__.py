"""Moving trips by a few minutes: what passengers allow, and a workload at other times."""
