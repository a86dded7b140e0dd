"""Starts and stops the service: in a lifespan, or at the first request if it is mounted.

No server runs the lifespan of a mounted application.
"""

import asyncio
import atexit
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, asynccontextmanager

from starlette.concurrency import run_in_threadpool

from nearmost.app.logs import logger
from oracle import OracleError


class Lifetime:
    def __init__(
        self,
        serving: Callable[[], AbstractContextManager[None]],
        chores: Callable[[], Coroutine[None, None, None]],
    ) -> None:
        """`serving` spans the time of service, and may block. `chores` runs on the event loop."""
        self._serving, self._chores = serving, chores
        self._stack = ExitStack()
        self._start: Future[None] | None = None
        self._task: asyncio.Task[None] | None = None
        self.awaits_start = True

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._stack.enter_context(self._serving())
        self.awaits_start = False
        with self._stack:
            # The start of the thread pool, about 0.1 s, would otherwise fall on a query.
            await run_in_threadpool(int)
            self._stack.callback(asyncio.create_task(self._chores()).cancel)
            yield

    async def start_on_demand(self) -> None:
        """Requests that come together wait for one start. If it fails, the next tries again."""
        if self._start is None or self._start.done():
            # Not the host's pool, and not its event loop: its own routes go on answering.
            thread = ThreadPoolExecutor(1, "nearmost-start")
            self._start = thread.submit(self._serve_until_exit)
            thread.shutdown(wait=False)
        await asyncio.shield(asyncio.wrap_future(self._start))
        if not self.awaits_start and self._task is None:
            self._task = asyncio.create_task(self._chores())

    def _serve_until_exit(self) -> None:
        if not self.awaits_start:
            return
        try:
            self._stack.enter_context(self._serving())
        except OracleError as error:
            logger("web.lifetime").error("Nearmost cannot start. %s", error)
        else:
            atexit.register(self._stack.close)
            self.awaits_start = False
