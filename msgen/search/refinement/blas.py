"""Keeping linear algebra on one thread.

The search's own workers fill the cores, and a sum that is split among threads would round differently
from one machine to the next.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LOCK = threading.Lock()
_limits: list[Any] = []  # One for each thread that is inside. The first knows what to restore.


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last thread to leave lifts it."""
    with _LOCK:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            if limit := _limits.pop():
                limit.restore_original_limits()


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (the controller sees only the libraries that are loaded)

    return ThreadpoolController()
