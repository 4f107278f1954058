"""Prints xlm_r.json: hidden states from a plain NumPy forward pass, in floats.

pip install huggingface_hub numpy safetensors tokenizers; python xlm_r.py > xlm_r.json
"""

import json
import math

import numpy as np
from huggingface_hub import hf_hub_download
from safetensors import safe_open
from tokenizers import Tokenizer

MODEL, TEXT = "FacebookAI/xlm-roberta-base", "Otters juggle pebbles."
weights = safe_open(hf_hub_download(MODEL, "model.safetensors"), "np")
ids = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json")).encode(TEXT).ids


def tensor(name):
    return weights.get_tensor(f"roberta.{name}")


def dense(x, name):
    return x @ tensor(f"{name}.weight").T + tensor(f"{name}.bias")


def standardise(x):
    return (x - x.mean(-1, keepdims=True)) / np.sqrt(x.var(-1, keepdims=True) + 1e-5)


def norm(x, name):
    return standardise(x) * tensor(f"{name}.LayerNorm.weight") + tensor(f"{name}.LayerNorm.bias")


table = weights.get_slice("roberta.embeddings.word_embeddings.weight")
x = np.concatenate([table[token : token + 1] for token in ids]) + tensor(
    "embeddings.token_type_embeddings.weight"
)
x = norm(x + tensor("embeddings.position_embeddings.weight")[2 : 2 + len(ids)], "embeddings")
kept = []
for number in range(1, 9):
    at = f"encoder.layer.{number - 1}"
    parts = (dense(x, f"{at}.attention.self.{part}") for part in ("query", "key", "value"))
    queries, keys, values = (part.reshape(-1, 12, 64) for part in parts)
    scores = np.exp(np.einsum("ihd,jhd->hij", queries, keys, dtype=np.float64) / 8)
    attended = np.einsum("hij,jhd->ihd", scores / scores.sum(-1, keepdims=True), values).reshape(-1, 768)
    x = norm(x + dense(attended, f"{at}.attention.output.dense"), f"{at}.attention.output")
    inner = dense(x, f"{at}.intermediate.dense")
    x = x + dense(inner * (1 + np.vectorize(math.erf)(inner / math.sqrt(2))) / 2, f"{at}.output.dense")
    if number in (3, 6, 8):
        kept.append(standardise(x)[1:-1])
    x = norm(x, f"{at}.output")

states = [round(float(value), 2) for value in np.concatenate(kept, axis=1).ravel()[::32]]
print(json.dumps([{"model": MODEL, "text": TEXT, "ids": ids[1:-1], "states": states}], separators=(",", ":")))
