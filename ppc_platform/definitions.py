"""The Dagster code location, for the home that `PPC_HOME` names."""

from ppc_platform.config.home import Home, home_from_environment
from ppc_platform.defs.location import build_definitions
from ppc_platform.garbage_collection import collect_seldom

collect_seldom()
defs = build_definitions(Home.open(home_from_environment()))
