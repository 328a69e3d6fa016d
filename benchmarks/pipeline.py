"""The commands from end to end: python benchmarks/pipeline.py [--beside DIR]"""

from pathlib import Path
from tempfile import TemporaryDirectory

from measure import arguments, ppc, releases, show, with_release

YEAR = ("--from", "2019-01-01", "--to", "2019-12-31")

if __name__ == "__main__":
    options = with_release(arguments(__doc__)).parse_args()
    commands = {
        "ppc demo": ("demo", ["demo"]),
        "ppc import, nine years of France": ("france", ["import", options.data / "france"]),
        "ppc backfill, 2019, ppc": ("france", ["backfill", *YEAR, "--model", "ppc"]),
        "ppc backfill, 2019, adaptive": ("france", ["backfill", *YEAR, "--model", "adaptive"]),
        "ppc scores": ("france", ["scores"]),
    }
    with TemporaryDirectory() as folder:
        for release, checkout in releases(options).items():
            # Compiles the loops, which happens once after installing.
            ppc(Path(folder, release, "first"), "demo", checkout=checkout)
        for label, (home, words) in commands.items():
            for release, checkout in releases(options).items():
                show(f"{label}, {release}", *ppc(Path(folder, release, home), *words, checkout=checkout))
