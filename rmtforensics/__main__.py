"""`python -m rmtforensics` is `rmt`."""

import sys

from rmtforensics.cli import main

sys.exit(main())
