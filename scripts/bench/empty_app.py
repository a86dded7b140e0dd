"""The fastest route that FastAPI can have: alone in its app, async, with nothing to read."""

from fastapi import FastAPI

app = FastAPI(openapi_url=None)


@app.get("/")
async def nothing():  # type: ignore[no-untyped-def]  # An annotation would be validated.
    return None
