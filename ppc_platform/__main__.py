"""`python -m ppc_platform` is the `ppc` command."""

from ppc_platform.cli import main

if __name__ == "__main__":
    main(prog_name="ppc")
