"""Leads an admin request to the served file that it is about."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from nearmost.app.admin.errors import NotFoundError
from nearmost.app.admin.operations import Admin
from nearmost.app.serving.served import Served
from nearmost.app.settings import Settings
from oracle import Oracle


class Admins:
    """Each file has its own jobs and its own previous file."""

    def __init__(self, settings: Settings, served: Served) -> None:
        self._served = served
        self._by_holder = {holder: Admin(settings, holder) for holder in served.holders}

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            for admin in self._by_holder.values():
                stack.enter_context(admin.running())
            yield

    def of(self, profile: str | None) -> Admin:
        return self._by_holder[self._served.holder(profile)]

    def of_job(self, job_id: str) -> Admin:
        """If none has the job, the last is left to say so."""
        *others, last = self._by_holder.values()
        for admin in others:
            with suppress(NotFoundError):
                admin.job(job_id)
                return admin
        return last

    def reload(self, profile: str | None) -> Oracle:
        """Without a profile, load every file and give the default."""
        chosen = [self.of(profile)] if profile else self._by_holder.values()
        first, *_ = (admin.reload() for admin in chosen)
        return first
