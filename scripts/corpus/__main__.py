"""Run as `python scripts/corpus CLONES FILES`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python puts this folder on the path, whereas the package is imported from its parent.
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from corpus.command import main

    sys.exit(main())
