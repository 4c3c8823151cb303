"""`python -m rhosum_py` is the command `rhosum`."""

import sys

from rhosum_py.cli.main import main

sys.exit(main())
