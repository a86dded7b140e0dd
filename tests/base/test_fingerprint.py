import pytest

from oracle.base import kernel as module


@pytest.mark.parametrize(
    "line",
    [
        "from oracle.live.roads.detours import x",
        "from oracle.live.roads import detours",
        "from oracle.live.roads import (\n    other,\n    detours as d,\n)",
        "from oracle.live.roads import again",
        "import oracle.live.roads.detours",
    ],
)
def test_every_form_of_import_counts(line, tmp_path, monkeypatch):
    roads = tmp_path / "live" / "roads"
    # An upgrade that turns a package into a module, or drops it, leaves such folders behind.
    for left_behind in ("detours", "again"):
        (roads / left_behind / "__pycache__").mkdir(parents=True)
    again = "from oracle.live.roads.detours import x as again" if "again" in line else ""
    sources = {"__init__": again, "user": line, "other": "", "unrelated": ""}
    for name, text in (sources | {"detours": "import oracle.live.roads.user"}).items():
        (roads / f"{name}.py").write_text(text)
    monkeypatch.setattr(module, "PACKAGE", tmp_path)
    monkeypatch.setattr(module, "_read", module._read.__wrapped__)
    fingerprint = module.fingerprint.__wrapped__
    before = fingerprint("live.roads.user")
    (roads / "unrelated.py").write_text("x = 1")
    assert fingerprint("live.roads.user") == before
    (roads / "detours.py").write_text("x = 1")
    assert fingerprint("live.roads.user") != before
