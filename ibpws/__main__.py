"""`python -m ibpws`."""

import sys

from ibpws.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
