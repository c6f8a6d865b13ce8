"""`python -m pytest_relgrowth.cli`, for when the `relgrowth` script is not on the PATH."""

import sys

from pytest_relgrowth.cli import main

sys.exit(main())
