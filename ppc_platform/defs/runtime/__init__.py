"""Running the definitions: the Dagster instance, launches from commands, and the processes of `ppc up`."""
