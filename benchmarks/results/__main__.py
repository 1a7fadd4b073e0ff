"""`make results`: runs the studies on the real recordings, and rebuilds benchmarks/RESULTS.md."""

import sys

from benchmarks.results.command import main

sys.exit(main())
