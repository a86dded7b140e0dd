"""The one place that knows which oracle is being served."""

from pathlib import Path

from oracle import Oracle, OracleError


class NotReadyError(OracleError):
    """No oracle is loaded."""

    code = "not_ready"


class OracleHolder:
    """A request calls `get` once and keeps the result, so it is answered from one version."""

    def __init__(self) -> None:
        self.current: Oracle | None = None

    def get(self) -> Oracle:
        oracle = self.current
        if oracle is None:
            raise NotReadyError("No oracle is loaded yet.")
        return oracle

    def load(self, path: Path) -> Oracle:
        """Serve the file from now on. If it cannot be loaded, the current oracle stays."""
        oracle = Oracle.load(path)
        oracle.warm_up()
        self.current = oracle
        return oracle
