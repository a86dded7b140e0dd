"""How the store fails. No text here holds its password."""

from oracle import OracleError


class StoreError(OracleError):
    """The store cannot be read or written now. A later try can succeed."""

    code = "store_unavailable"


class UnusableStoreError(StoreError):
    """Waiting would not help, so a service does not start with it."""
