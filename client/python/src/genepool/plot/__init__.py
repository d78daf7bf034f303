"""Figures of a session. Each function returns a new Matplotlib figure.

They draw `Session.overview()`, which has about 1,000 evaluations however long the history is.
"""

from genepool._errors import MissingExtraError as _MissingExtraError

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError as error:
    raise _MissingExtraError("genepool.plot needs Matplotlib: pip install matplotlib") from error

from genepool.plot._contour import contour
from genepool.plot._convergence import convergence
from genepool.plot._front import front
from genepool.plot._importance import importance
from genepool.plot._slices import slices

__all__ = ["contour", "convergence", "front", "importance", "slices"]
