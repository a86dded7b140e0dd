"""Every error that a caller's input can cause. Each message is one line that names the cause."""

from collections.abc import Sequence


class OracleError(Exception):
    """Base of all errors. `code` is stable, for programs to act on."""

    code = "error"


class InputError(OracleError):
    """A map, facility list, category file or graph cannot be used."""

    code = "invalid_input"


class BuildError(OracleError):
    """The oracle that was asked for cannot be built from this network."""

    code = "build_failed"


class NotPlanarError(BuildError):
    """The planar engine cannot take this network. `reason` is a clause that says why."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"The planar engine cannot be used: {reason}. The hubs engine can.")
        self.reason = reason


class OracleFileError(OracleError):
    """An oracle file is missing, cut off, altered, foreign or too new, or cannot be written."""

    code = "invalid_oracle_file"


class VerificationError(OracleError):
    """The oracle disagrees with Dijkstra's algorithm on its own network."""

    code = "verification_failed"


class QueryError(OracleError):
    """Base of the errors of one query."""


class InvalidRequestError(QueryError, ValueError):
    """An argument is missing, contradictory or out of range."""

    code = "invalid_request"


class UnknownLabelError(QueryError, LookupError):
    """No facility carries the label. `suggestions` holds close spellings."""

    code = "unknown_label"

    def __init__(self, message: str, suggestions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.suggestions = list(suggestions)


class UnknownNodeError(QueryError, LookupError):
    """The node is not on a road that the profile can use."""

    code = "unknown_node"


class UnknownFacilityError(QueryError, LookupError):
    """No facility has the id."""

    code = "unknown_facility"


class UnknownChangeError(QueryError, LookupError):
    """No road change has the id."""

    code = "unknown_change"


class OffNetworkError(QueryError):
    """No road lies within the snapping radius of a point."""

    code = "off_network"


class WorkLimitError(OracleError):
    """A search needs more steps than `limited_work` allows. Ask again without the limit."""

    code = "work_limit"
