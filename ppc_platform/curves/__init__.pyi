from .grid import Grid as Grid
from .history import History as History
