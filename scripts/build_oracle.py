"""Build an oracle file. Takes the arguments of `nearmost build`."""

import sys

from app.cli import main

if __name__ == "__main__":
    sys.exit(main(["build", *sys.argv[1:]]))
