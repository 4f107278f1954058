"""Prints bert.json: hidden states from Hugging Face's own implementation, in floats.

pip install 'transformers<5' flax==0.10.4 jax==0.5.3; python bert.py > bert.json
"""

import json

import numpy as np
from transformers import AutoTokenizer, FlaxBertModel

LAYERS = [3, 6, 8]
STRIDE = 32
SENTENCES = {
    "google-bert/bert-base-multilingual-cased": [
        "小猫在窗边睡着了。",
        "她用USB传了12张照片，很快。",
        "Otters juggle pebbles.",
    ],
}


def cases(name, sentences):
    tokenizer, model = AutoTokenizer.from_pretrained(name), FlaxBertModel.from_pretrained(name)
    for text in sentences:
        inputs = tokenizer(text, return_tensors="np")
        states = model(**inputs, output_hidden_states=True).hidden_states
        kept = []
        for layer in LAYERS:
            # tutti keeps a state as it is before the last norm's gain and bias.
            norm = model.params["encoder"]["layer"][str(layer - 1)]["output"]["LayerNorm"]
            kept.append((states[layer][0, 1:-1] - norm["bias"]) / norm["scale"])
        values = np.concatenate(kept, axis=1).ravel()[::STRIDE]
        ids = inputs["input_ids"][0, 1:-1].tolist()
        yield {
            "model": name,
            "text": text,
            "ids": ids,
            "states": [round(float(value), 2) for value in values],
        }


lines = [
    json.dumps(case, ensure_ascii=False, separators=(",", ":"))
    for item in SENTENCES.items()
    for case in cases(*item)
]
print("[\n" + ",\n".join(lines) + "\n]")
