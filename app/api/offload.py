"""Keep heavy work on documents away from the event loop.

Validating a large request holds the interpreter for long stretches, which a thread would not hide from other
callers. So large documents go to a helper process, which also has a memory cap that a hostile one cannot pass.
"""

import asyncio
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from app.settings import MEGABYTE, Settings

LARGE = 256 * 1024
"""The size in bytes from which a document goes to a process."""

T = TypeVar("T")


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._cap = max(1024 * MEGABYTE, 24 * settings.max_body_bytes)
        self._pool = self._new_pool()

    async def __call__(self, size: int, function: Callable[..., T], *arguments: Any) -> T:
        """Call a module-level function, whose arguments, result and errors can be pickled."""
        if size < LARGE:
            return await run_in_threadpool(function, *arguments)
        pool = self._pool
        try:
            return await asyncio.wrap_future(pool.submit(function, *arguments))
        except BrokenProcessPool:
            if self._pool is pool:
                self._pool = self._new_pool()
        except MemoryError:
            raise self._too_large() from None
        # The pool may have broken over another caller's document, so this one gets a process to itself.
        alone = self._new_pool()
        try:
            return await asyncio.wrap_future(alone.submit(function, *arguments))
        except (BrokenProcessPool, MemoryError):
            raise self._too_large() from None
        finally:
            alone.shutdown(wait=False)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), _settle, (self._cap,))

    def _too_large(self) -> HTTPException:
        cap = f"{self._cap // MEGABYTE:,} MB of memory, which TAKTLINE_MAX_BODY_MB sets"
        return HTTPException(413, f"The document cannot be read within {cap}.")


def _settle(cap: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (cap if hard == resource.RLIM_INFINITY else min(cap, hard), hard))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
