"""The demo: central Helsinki for each profile, built on first use from the map in app/demo."""

import hashlib
from pathlib import Path

import oracle
from nearmost.app.logs import logger
from oracle import Oracle, OracleFileError, Profile

_CHECKOUT = Path(__file__).parents[2]
_INSTALLED = _CHECKOUT / "nearmost-path"
"""Where a wheel keeps the top-level `app`, as pyproject.toml says."""

DEMO_MAP = (_INSTALLED if _INSTALLED.is_dir() else _CHECKOUT) / "app/demo/helsinki.osm.pbf"
DEMO_PROFILES: tuple[Profile, ...] = ("walk", "bike", "car")


def demo_files(cache_dir: Path) -> list[Path]:
    return [demo_file(cache_dir, profile) for profile in DEMO_PROFILES]


def demo_file(cache_dir: Path, profile: Profile = "walk") -> Path:
    """The path of one of the demo's oracles, which is built unless the cache holds a sound one."""
    log = logger("demo")
    path = cache_dir / f"demo-{_fingerprint()}-{profile}.pkl"
    if path.exists():
        try:
            Oracle.load(path)
        except OracleFileError as error:
            log.warning("The cached demo is unusable: %s", error)
        else:
            return path
    try:
        cache_dir.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OracleFileError(
            f"Cannot keep the demo in {cache_dir}: {error.strerror}. "
            "Set NEARMOST_CACHE_DIR to a folder that you can write."
        ) from error
    log.info("Building the demo, central Helsinki, for the profile %s", profile)
    Oracle.build(DEMO_MAP, profile=profile, progress=lambda step: log.info("  %s", step)).save(path)
    return path


def _fingerprint() -> str:
    """Changes with the map and with the code that builds it, so no stale demo is served."""
    digest = hashlib.sha256(DEMO_MAP.read_bytes())
    for module in sorted(Path(oracle.__file__).parent.rglob("*.py")):
        digest.update(module.read_bytes())
    return digest.hexdigest()[:12]
