"""`python -m noisyneuron.compendium` is the `noisyneuron` command."""

import sys

from noisyneuron.compendium.cli import main

if __name__ == "__main__":
    sys.exit(main())
