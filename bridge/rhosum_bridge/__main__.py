"""`python -m rhosum_bridge kernel`, which is how the paclet starts the kernel."""

import sys

from rhosum_bridge.commands import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
