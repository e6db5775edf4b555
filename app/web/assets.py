"""Where the page's files are."""

from importlib.util import find_spec
from pathlib import Path

STATIC = Path(__file__).parent / "static"


def plotly_script() -> Path:
    """The chart library, as the `plotly` package ships it. The package itself is never imported."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The charts need the plotly package, which is not installed.", name="plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
