"""Compiles the loops once, or each of the tests' processes would: python -m ppc_platform_tests.warm_up"""

import ppc_platform as ppc

if __name__ == "__main__":
    data = ppc.example_data()
    ppc.forecast(data[["time", "load"]], weather=data[["time", "temperature"]], horizon_hours=36)
    ppc.forecast(data[["time", "load"]], update_at="06:00", settings={"adaptive": {"light": True}})
