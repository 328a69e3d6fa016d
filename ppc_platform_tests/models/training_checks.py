"""These need torch, so `make test-chronos` runs them, and `make test` does not."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch

import ppc_platform as ppc
from ppc_platform.models.pretrained.features import Features, features_of
from ppc_platform.models.pretrained.network import quantiles_of
from ppc_platform.models.pretrained.weights import load_weights
from training import fitting
from training.__main__ import train
from training.corpus import read_corpus
from training.examples import varied_examples

RECIPE = fitting.Recipe(rounds=3, examples=60, width=16)
DATA = ppc.example_data().dropna()


@pytest.fixture
def corpus(tmp_path):
    for name in ("town", "village"):
        (folder := tmp_path / "corpus" / name).mkdir(parents=True)
        DATA[["time", "load"]].assign(series=name).to_parquet(folder / "load.parquet")
        (folder / "about.json").write_text(json.dumps({"timezone": "Europe/Berlin", "country": "DE", "step": "PT1H"}))
    DATA[["time", "temperature"]].to_parquet(folder / "weather.parquet")
    return folder.parent


def test_an_interrupted_run_resumes_to_the_same_weights_and_they_forecast(corpus, tmp_path, monkeypatch, capsys):
    train(corpus, tmp_path / "whole.npz", RECIPE, ["town"], False)
    assert "town: " in capsys.readouterr().out
    with monkeypatch.context() as patch:
        patch.setattr("training.__main__.describe_errors", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            train(corpus, tmp_path / "resumed.npz", RECIPE, ["town"], False)
    with pytest.raises(ppc.Refusal, match="other options"):
        train(corpus, tmp_path / "resumed.npz", replace(RECIPE, seed=1), ["town"], False)
    train(corpus, tmp_path / "resumed.npz", RECIPE, ["town"], False)
    assert "round 1 of" not in capsys.readouterr().out
    assert load_weights(str(tmp_path / "whole.npz")).digest == load_weights(str(tmp_path / "resumed.npz")).digest
    settings = {"pretrained": {"weights": str(tmp_path / "whole.npz")}}
    scores = ppc.backtest(DATA, "2025-06-01", "2025-06-07", model="pretrained", settings=settings).scores()
    assert scores["mape"].max() < 10


def test_fine_tuning_starts_from_the_shipped_weights(corpus, tmp_path):
    train(corpus, tmp_path / "tuned.npz", replace(RECIPE, rounds=1), [], True)
    change = load_weights(str(tmp_path / "tuned.npz")).arrays["first"] - load_weights(None).arrays["first"]
    assert 0 < np.abs(change).max() < 0.01


def test_numpy_and_torch_run_the_same_network(corpus):
    example, weights = (
        next(varied_examples(np.random.default_rng(0), read_corpus(corpus), 1)),
        load_weights(None).arrays,
    )
    features = features_of(example.context, example.start + np.arange(24))
    tensors = {name: torch.from_numpy(values) for name, values in weights.items()}
    by_torch = quantiles_of(Features(*map(torch.from_numpy, features)), tensors, fitting.TORCH)
    np.testing.assert_allclose(quantiles_of(features, weights), by_torch, atol=1e-3)


def test_a_folder_that_is_no_corpus_is_refused(corpus, tmp_path):
    with pytest.raises(ppc.Refusal, match=r"no folder with a load\.parquet"):
        read_corpus(tmp_path / "nothing")
    (corpus / "town" / "about.json").write_text("{}")
    with pytest.raises(ppc.Refusal, match=r"town is not a set of the corpus.*step"):
        read_corpus(corpus)
