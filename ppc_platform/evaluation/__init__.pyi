from .comparison import compare_models as compare_models
from .scores import Outcomes as Outcomes
from .scores import Score as Score
from .scores import score as score
