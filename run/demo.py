"""The same as ``relsim demo``, for a checkout. See --help."""

import sys

from relsim.cli import main

if __name__ == "__main__":
    main(["demo", *sys.argv[1:]], prog_name="relsim")
