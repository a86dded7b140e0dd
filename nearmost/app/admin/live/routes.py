"""/admin/facilities and /admin/roads.

They are plain routes, since FastAPI's own would take longer than a van's move does.
"""

import asyncio
from typing import get_args

import orjson
from fastapi import FastAPI, Request, Response
from pydantic import SecretStr
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from nearmost.app.admin.bearer import check_token
from nearmost.app.admin.errors import NotFoundError
from nearmost.app.admin.live import replies
from nearmost.app.admin.live.bodies import refuse_options, write_of
from nearmost.app.serving.store.drafts import Kind, Write
from nearmost.app.serving.store.errors import StoreError
from nearmost.app.serving.store.keeper import SILENCE_SECONDS, Keeper, Written
from nearmost.app.web.problems import BusyError

MAX_WAITING = 4_096


def add_live_routes(app: FastAPI, keeper: Keeper, token: SecretStr | None) -> None:
    waiting = 0

    async def store(write: Write) -> Written:
        nonlocal waiting
        if waiting >= MAX_WAITING:
            raise BusyError(f"{MAX_WAITING:,} writes are waiting. Send many in one POST.")
        waiting += 1
        try:
            async with asyncio.timeout(SILENCE_SECONDS):
                return await asyncio.wrap_future(keeper.submit(write))
        except TimeoutError:
            raise StoreError(
                f"The store has not confirmed the write in {SILENCE_SECONDS} s. Send it again."
            ) from None
        finally:
            waiting -= 1

    def add(kind: Kind, path: str, methods: list[str]) -> None:
        async def answer(request: Request) -> Response:
            check_token(token, request.headers.get("authorization", ""))
            if request.method == "GET":
                refuse_options(request)
                body = await run_in_threadpool(_read, keeper, kind, request.path_params.get("id"))
            else:
                write = await write_of(kind, request)
                body = orjson.dumps(replies.stored(write, await store(write)))
            return Response(body, 200, {"Cache-Control": "no-store"}, "application/json")

        # Routes are tried in order, and these fail sooner than any other does.
        app.router.routes.insert(0, Route(path, answer, methods=methods, include_in_schema=False))

    for kind in get_args(Kind):
        add(kind, f"/admin/{kind}/{{id:path}}", ["GET", "PUT", "DELETE"])
        add(kind, f"/admin/{kind}", ["GET", "POST"])


def _read(keeper: Keeper, kind: Kind, id_: str | None) -> bytes:
    if not id_:
        return orjson.dumps(replies.in_force(kind, keeper.oracles()))
    found = replies.fits_of(kind, keeper.oracles(), [id_])
    if not found:
        raise NotFoundError(f"No change with the id {id_[:100]!r} is in force.")
    return orjson.dumps(replies.described(found[0], with_speeds=True))
