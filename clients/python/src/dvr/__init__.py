"""Fits models to tables that stay at many sites. The dvr command does all the work."""

from ._fit import Fit, fit
from ._study import Study, study
from ._tool import DvrError, DvrWarning

__all__ = ["DvrError", "DvrWarning", "Fit", "Study", "fit", "study"]
