"""The paper's experiments as a job."""

import dagster as dg

from ppc_platform.files import write_atomically
from ppc_platform.warehouse.store import Warehouse


class SimulationConfig(dg.Config):
    experiments: list[int] = [1, 2, 3]  # noqa: RUF012
    sizes: list[int] = [100, 200, 400, 800, 1_600]  # noqa: RUF012
    replications: int = 400
    seed: int = 0


@dg.op
def simulate(context: dg.OpExecutionContext, config: SimulationConfig, warehouse: dg.ResourceParam[Warehouse]) -> None:
    # It brings scikit-learn, which a noon run should not wait for.
    from ppc_platform.evaluation.simulations import run_experiments, summarize

    table = summarize(run_experiments(**config.model_dump()))
    file = warehouse.home.path / "simulations.csv"
    write_atomically(file, table.to_csv(index=False))
    shown = f"```\n{table.round(3).to_string(index=False)}\n```"
    context.add_output_metadata({"table": dg.MetadataValue.md(shown), "file": dg.MetadataValue.path(file)})


@dg.job(description="The paper's Tables 1 to 3, written to simulations.csv in the home.")
def simulations() -> None:
    simulate()
