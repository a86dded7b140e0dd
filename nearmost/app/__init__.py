"""The HTTP service and the command line, over the public names of `oracle`."""
