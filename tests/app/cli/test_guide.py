import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_guide_runs_and_prints_what_it_shows(nearmost, tmp_path):
    for folder in ("examples", "app/demo"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    guide, out = (ROOT / "docs/guide.md").read_text("utf-8"), ""
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL):
        if kind == "sh":
            program, *arguments = shlex.split(block)
            status, out, err = nearmost(*arguments)
            assert (program, status) == ("nearmost", 0), err
        else:
            for part in block.split("…\n"):
                assert part in out
    assert all((tmp_path / name).exists() for name in ("access.html", "blocks.xlsx", "plan.html"))
