"""The commands from end to end: python benchmarks/pipeline.py"""

from pathlib import Path
from tempfile import TemporaryDirectory

from measure import arguments, ppc, show

if __name__ == "__main__":
    data = arguments(__doc__).parse_args().data
    with TemporaryDirectory() as folder:
        demo, home = Path(folder, "demo"), Path(folder, "france")
        show("ppc demo", *ppc(demo, "demo"))
        show("ppc import, nine years of France", *ppc(home, "import", data / "france"))
        year = ("--from", "2019-01-01", "--to", "2019-12-31")
        show("ppc backfill, 2019, ppc", *ppc(home, "backfill", *year, "--model", "ppc"))
        show("ppc backfill, 2019, gam", *ppc(home, "backfill", *year, "--model", "gam"))
