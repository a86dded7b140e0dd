"""Where tests and benchmarks find real extracts, which are too large to keep in the repository."""

import os
from pathlib import Path

SAMPLE_DATA = Path(
    os.environ.get("NEARMOST_SAMPLE_DATA") or Path(__file__).parents[2] / "shared" / "data"
)
