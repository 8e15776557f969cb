import gc


def pytest_collection_finish():
    # Every worker imports Airflow, numba and all the tests. The collector need not walk through them again and again.
    gc.freeze()
    gc.set_threshold(50_000)
