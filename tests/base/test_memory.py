import pytest

from oracle.base.memory import free_in_cgroups

VERSION_1 = {"memory/memory.limit_in_bytes": "900", "memory/memory.stat": "rss 1\ntotal_rss 200"}
VERSION_2 = {
    "a/memory.max": "900\n",
    "a/memory.stat": "anon 200\nfile 650\n",
    "a/b/memory.max": "max\n",
    "a/b/memory.stat": "anon 100\n",
}


@pytest.mark.parametrize(
    ("own", "files", "free"),
    [("4:memory:/docker/x\n0::/", VERSION_1, [700]), ("0::/a/b", VERSION_2, [700]), ("", {}, [])],
)
def test_limits_of_cgroups(tmp_path, own, files, free):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": own} if own else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(free_in_cgroups(tmp_path)) == free
