"""The Dagster code location, for the home that `PPC_HOME` names."""

from ppc_platform._garbage import collect_seldom
from ppc_platform.config.home import Home, home_from_environment
from ppc_platform.defs.location import build_definitions
from ppc_platform.defs.runtime._sqlite import reuse_engines

collect_seldom()
reuse_engines()
defs = build_definitions(Home.open(home_from_environment()))
