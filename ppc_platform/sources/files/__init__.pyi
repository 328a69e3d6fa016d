from .reading import read_file as read_file
from .reading import read_paths as read_paths
