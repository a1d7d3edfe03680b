"""`python -m mpcmpi`."""

import sys

from mpcmpi.cli.main import main

sys.exit(main())
