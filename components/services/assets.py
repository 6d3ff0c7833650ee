"""Where the style sheet and the scripts are."""

from pathlib import Path

_HERE = Path(__file__).parents[1]
# A checkout keeps them at its top level; a wheel has them inside this package.
ASSETS = _HERE / "assets" if (_HERE / "assets").is_dir() else _HERE.parent / "assets"
