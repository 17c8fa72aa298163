"""Every analysis that Review offers, as figures and tables that any front end can draw."""

from myostation.analysis.views import frequency, statistics
from myostation.analysis.views.view import Comparison, Image, Item, View, ViewResult

__all__ = ["COMPARISONS", "VIEWS", "Comparison", "Image", "Item", "View", "ViewResult"]

VIEWS: dict[str, View] = {
    "statistics": statistics.STATISTICS,
    "spectrum": frequency.SPECTRUM,
    "fatigue": frequency.FATIGUE,
}
COMPARISONS: dict[str, Comparison] = {}
