"""The Dagster code location, for the home that `PPC_HOME` names."""

from ppc_platform.defs.location import build_definitions
from ppc_platform.home import Home, home_from_environment

defs = build_definitions(Home.open(home_from_environment()))
