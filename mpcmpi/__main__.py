"""`python -m mpcmpi` is the same as `mpcmpi`."""

import sys

from mpcmpi.cli.main import main

sys.exit(main())
