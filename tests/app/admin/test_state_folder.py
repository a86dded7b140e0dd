"""The records, and the recovery from a crash at each step of a swap."""

import pytest

from nearmost.app.admin.folders import KEPT_JOBS, SWAPPING, Job, StateFolder


@pytest.fixture
def folder(tmp_path):
    folder = StateFolder(tmp_path / "oracle.pkl")
    with folder.guard():
        folder.records.reserve()
        yield folder


def test_the_newest_jobs_are_kept_in_files_that_never_grow(folder):
    sizes = {file: file.stat().st_size for file in folder.path.iterdir()}
    jobs = [Job(str(number), started_at=f"{number:03}") for number in range(KEPT_JOBS + 3)]
    for job in jobs:
        folder.records.write(job)
        job.end("failed", "😀" * 9_000)
        folder.records.write(job)
    assert [folder.records.find(job.id) for job in jobs] == [None] * 3 + jobs[3:]
    assert {file: file.stat().st_size for file in folder.path.iterdir()} == sizes


@pytest.mark.parametrize(
    ("renames", "expected"),
    [
        (0, ("failed", "old", "older")),
        (1, ("succeeded", "new", "old")),
        (2, ("succeeded", "new", "old")),
    ],
)
def test_a_swap_that_was_cut_short_is_finished_or_undone(folder, renames, expected):
    folder.scratch.mkdir()
    for file, text in {folder.draft: "new", folder.served: "old", folder.previous: "older"}.items():
        file.write_text(text)
    folder.set_aside_served()
    folder.records.write(Job("1", stage=SWAPPING))
    steps = [(folder.draft, folder.served), (folder.outgoing, folder.previous)]
    for file, target in steps[:renames]:
        file.replace(target)
    folder.settle()
    state = folder.records.find("1").state
    assert (state, folder.served.read_text(), folder.previous.read_text()) == expected
    assert not folder.scratch.exists()
