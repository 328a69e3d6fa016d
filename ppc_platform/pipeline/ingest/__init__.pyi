from .fetching import fetch as fetch
from .importing import import_paths as import_paths
