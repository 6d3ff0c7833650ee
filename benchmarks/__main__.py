"""``python -m benchmarks [name ...]`` runs the named benchmarks, or all of them."""

import importlib
import pkgutil
import sys
from pathlib import Path

NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
]

# The guard is for the processes that some benchmarks spawn.
for name in (sys.argv[1:] or NAMES) if __name__ == "__main__" else ():
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(NAMES)}.")
    print(f"\n## {name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
