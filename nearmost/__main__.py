"""`python -m nearmost`."""

import sys

from nearmost.app.cli import main

if __name__ == "__main__":
    sys.exit(main())
