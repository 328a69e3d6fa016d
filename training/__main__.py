"""Train the weights of the model `pretrained` on a corpus of loads. Run it again to resume."""

import argparse
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ppc_platform.errors import Refusal
from ppc_platform.files import replacing
from ppc_platform.models.pretrained.network import layer_shapes
from ppc_platform.models.pretrained.weights import FORMAT, load_weights
from training.corpus import read_corpus
from training.fitting import Recipe, Weights, fit
from training.judging import band_arrays, describe_errors


def train(folder: Path, output: Path, recipe: Recipe, leave_out: list[str], fine_tune: bool) -> None:
    corpus, start = read_corpus(folder), None
    if unknown := [name for name in leave_out if name not in corpus]:
        raise Refusal(f"there is no set {unknown[0]!r} to leave out: choose from {', '.join(corpus)}")
    unseen = {name: corpus.pop(name) for name in dict.fromkeys(leave_out)}
    if not corpus:
        raise Refusal("every set is left out, so there is nothing to train on")
    if fine_tune:
        start = {
            name: values
            for name, values in load_weights(None).arrays.items()
            if name.removesuffix(" bias") in layer_shapes(1)
        }

    def report(line: str, weights: Weights) -> None:
        print(line, *[describe_errors(unseen, weights)] * bool(unseen), sep="\n", flush=True)

    checkpoint = output.with_suffix(".checkpoint")
    # Half precision halves the file. The bands are calibrated on the weights as they are stored.
    stored = {
        name: values.astype(np.float16) for name, values in fit(corpus, recipe, checkpoint, report, start).items()
    }
    weights = {name: values.astype(np.float32) for name, values in stored.items()}
    bands = band_arrays(np.random.default_rng([recipe.seed, recipe.rounds]), corpus, weights, 4 * recipe.examples)
    with replacing(output) as draft, draft.open("wb") as stream:
        np.savez_compressed(stream, format=FORMAT, **stored, **bands)  # type: ignore[arg-type]
    checkpoint.unlink()
    print(f"Wrote {output}. To use it, set weights = {str(output.resolve())!r} under [pretrained].")


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder with one folder for each set of loads")
    parser.add_argument("output", type=Path, help="the file of weights to write")
    parser.add_argument("--rounds", type=int, default=Recipe.rounds, help="each takes a few seconds")
    parser.add_argument("--examples", type=int, default=Recipe.examples, help="in each round")
    parser.add_argument("--width", type=int, default=Recipe.width, help="of the network's layers")
    parser.add_argument("--seed", type=int, default=Recipe.seed)
    parser.add_argument("--bfloat16", action="store_true", help="quicker on a processor that has it")
    parser.add_argument("--fine-tune", action="store_true", help="start from the weights in the package")
    parser.add_argument("--leave-out", nargs="+", default=[], metavar="SET", help="to report errors on")
    options = parser.parse_args()
    if min(options.rounds, options.examples // 50, options.width) < 1:
        parser.error("it needs at least one round of 50 examples, and a width of one")
    recipe = Recipe(options.rounds, options.examples, options.width, options.seed, options.bfloat16)
    try:
        with threadpool_limits(1):
            train(options.corpus, options.output, recipe, options.leave_out, options.fine_tune)
    except Refusal as refusal:
        raise SystemExit(str(refusal)) from None


if __name__ == "__main__":
    main()
