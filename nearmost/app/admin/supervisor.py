"""A small process that runs the builder, records its reports, and swaps its file in.

It does no heavy work, so it can stop a builder that is deep in a kernel or a C call.
Its arguments are the served file, the job's id, the claim's descriptor and the service's process
id. Its input is the builder's task, on one line.
"""

import json
import os
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from nearmost.app.admin.folders import SWAPPING, Job, StateFolder

NICENESS = 10
_POLL_S = 0.05


class _FailedError(Exception):
    pass


class _CancelledError(Exception):
    pass


class Supervisor:
    def __init__(self, folder: StateFolder, job_id: str, claim: int, service: int) -> None:
        self._folder, self._job_id, self._claim, self._service = folder, job_id, claim, service
        self._told_to_stop = False

    def stop(self, *_: object) -> None:
        self._told_to_stop = True

    def run(self, task: bytes) -> None:
        error = None
        try:
            self._folder.scratch.mkdir()
            self._build(task)
        except _CancelledError:
            pass
        except _FailedError as failure:
            error = str(failure)
        except OSError as failure:
            error = f"The rebuild could not go on: {failure.strerror}."
        # All under one guard: whoever sees that the job has ended can start the next.
        with self._folder.guard():
            job = self._job()
            if job.cancel_requested:
                job.end("cancelled")
            elif error:
                job.end("failed", error)
            else:
                self._swap(job)
            self._folder.close_job(job)
            os.close(self._claim)

    def _swap(self, job: Job) -> None:
        job.stage = SWAPPING
        try:
            self._folder.records.write(job)
            self._folder.swap_in(self._folder.draft)
        except OSError as error:
            job.end("failed", f"Cannot replace {self._folder.served.name}: {error.strerror}.")
        else:
            job.end("succeeded")

    def _build(self, task: bytes) -> None:
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "nearmost.app.admin.builder", self._folder.served],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            pass_fds=[self._claim],
            env=os.environ | {"TMPDIR": str(self._folder.scratch)},
            preexec_fn=_give_way,
        ) as builder:
            assert builder.stdin and builder.stdout
            try:
                with suppress(BrokenPipeError):  # Its exit status has the cause.
                    builder.stdin.write(task)
                while True:
                    has_news = select.select([builder.stdout], [], [], _POLL_S)[0]
                    line = builder.stdout.readline() if has_news else b"{}"
                    if self._take(json.loads(line or b"{}")):
                        return
                    if not line:
                        raise _FailedError(_cause_of_death(builder.wait()))
            finally:
                builder.kill()

    def _take(self, report: dict[str, Any]) -> bool:
        """Record what the builder said, if anything, and tell whether its draft is ready."""
        if self._told_to_stop or os.getppid() != self._service:
            raise _FailedError("The service was stopped during the rebuild.")
        if "error" in report:
            raise _FailedError(report["error"])
        with self._folder.guard():
            job = self._job()
            if job.cancel_requested:
                raise _CancelledError
            if report:
                vars(job).update(report)
                self._folder.records.write(job)
        return job.data_version is not None

    def _job(self) -> Job:
        job = self._folder.records.find(self._job_id)
        if job is None:
            raise SystemExit(f"The record of the rebuild {self._job_id} was removed.")
        return job


def _give_way() -> None:
    """Queries come first for the processor, and on Linux for memory too."""
    os.nice(NICENESS)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "The builder was killed (SIGKILL), by hand or for lack of memory."
    if status < 0:
        return f"The builder was killed by signal {-status} ({signal.strsignal(-status)})."
    return f"The builder crashed with status {status}. The service's log has the cause."


if __name__ == "__main__":
    served, job_id, claim, service = sys.argv[1:]
    supervisor = Supervisor(StateFolder(Path(served)), job_id, int(claim), int(service))
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, supervisor.stop)
    supervisor.run(sys.stdin.buffer.readline())
