from .outbox import deliver as deliver
from .reporting import write_report as write_report
