from .batch import Batch as Batch
from .batch import ImportOptions as ImportOptions
