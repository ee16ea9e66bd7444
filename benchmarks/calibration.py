"""Levels and coverages, by seeded simulation: python benchmarks/calibration.py [STUDY ...]

Each file in studies/ is one study, whose `main` prints its tables.
"""

import importlib
import sys
from pathlib import Path

STUDIES = sorted(path.stem for path in Path(__file__).with_name("studies").glob("*.py"))

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        if name not in STUDIES:
            sys.exit(f"There is no study {name!r}. Choose from {', '.join(STUDIES)}.")
        importlib.import_module(f"studies.{name}").main()
