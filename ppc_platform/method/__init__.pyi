from .depth import extremal_depth as extremal_depth
from .regression import CurveRegression as CurveRegression
