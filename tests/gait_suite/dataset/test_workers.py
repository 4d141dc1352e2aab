import multiprocessing
import time

from gait_suite.dataset.workers import outcomes


def test_leaving_early_ends_a_task_that_would_never_end():
    before = set(multiprocessing.active_children())
    results = outcomes(time.sleep, [0, 1e6], 1, None)
    assert next(results) == (0, None)
    results.close()
    assert set(multiprocessing.active_children()) <= before
