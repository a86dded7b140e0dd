"""Makes the library's and the service's few notices visible."""

import logging


def show_notices() -> None:
    """Write INFO lines, such as the one before a slow first compile, to stderr."""
    for name in ("oracle", "app"):
        logger = logging.getLogger(name)
        if logger.level == logging.NOTSET:
            logger.setLevel(logging.INFO)
        # Whoever has set up logging already would otherwise see every line twice.
        if not logger.hasHandlers():
            logger.addHandler(logging.StreamHandler())
