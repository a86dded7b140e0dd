"""The routes of the service, one concern a module."""
