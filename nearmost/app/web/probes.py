"""GET /healthz and GET /readyz, for load balancers and container runtimes."""

from fastapi import FastAPI

from nearmost.app.serving.served import Served
from nearmost.app.serving.store.keeper import Keeper
from nearmost.app.web.openapi import error_responses


def add_probes(app: FastAPI, served: Served, keeper: Keeper) -> None:
    @app.get("/healthz", tags=["Probes"], summary="Is the process alive?", operation_id="healthz")
    async def alive() -> dict[str, str]:
        """Queries run on the event loop that answers this, so a stuck query fails it."""
        return {"status": "ok"}

    @app.get(
        "/readyz",
        tags=["Probes"],
        summary="Can it answer queries?",
        operation_id="readyz",
        openapi_extra={"responses": error_responses(["not_ready"])},
    )
    async def ready() -> dict[str, str]:
        """Succeeds once every oracle is loaded and its kernels are compiled."""
        default, *_ = (holder.get() for holder in served.holders)
        # Queries go on without the store, so its loss must not take a replica out of service.
        store = {"store": "unavailable"} if keeper.is_down else {}
        return {"status": "ready", "data_version": default.data_version, **store}

    # Some probes, `wget --spider` among them, ask with HEAD.
    app.head("/healthz", include_in_schema=False)(alive)
    app.head("/readyz", include_in_schema=False)(ready)
