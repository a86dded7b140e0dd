"""The admin routes, and the processes that rebuild the oracle while it is served.

Nothing is imported here, so that the supervisor starts without numba or FastAPI.
"""
