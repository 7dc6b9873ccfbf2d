"""The studies of this package, under the name by which every study is found."""

from dss.studies.learning.backtest import study_backtest
from dss.studies.learning.fitting import adopted, study_fit

__all__ = ["adopted", "study_backtest", "study_fit"]
