"""Why an admin request is refused."""

from oracle import OracleError


class AdminError(OracleError):
    """Base of the refusals that only the admin routes give."""


class UnauthorizedError(AdminError):
    """The token is missing or wrong."""

    code = "unauthorized"


class NotFoundError(AdminError):
    """The routes are off, or there is no such job."""

    code = "not_found"


class ConflictError(AdminError):
    """The request cannot be met as things stand."""

    code = "conflict"


class BadFileError(AdminError):
    """The file that was to be served is unusable."""

    code = "invalid_oracle_file"


class StorageError(AdminError):
    """The folder of the oracle file cannot be written."""

    code = "storage_failed"
