from .download import Download as Download
from .download import LoadFeed as LoadFeed
from .registry import FEEDS as FEEDS
