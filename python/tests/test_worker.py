import json
import subprocess
import sys
from contextlib import contextmanager

import grpc
import pytest
from conftest import FIXTURES, ROOT, TUTTI, run_tutti

from tutti import Tagger, _faults
from tutti.conformance import check
from tutti.v1 import worker_pb2 as pb
from tutti.worker import AbstainError, Word, Worker


@contextmanager
def serving(tag, kind=Worker, **settings):
    worker = kind(tag, **{"name": "mine", "tags": ["A", "B"], "fingerprint": "1"} | settings)
    try:
        yield worker.start()
    finally:
        worker.stop()


@contextmanager
def listening(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()
    assert process.returncode == 0


def by_length(words):
    return ["A" if len(word) == 1 else "B" for word in words]


def stack_on(bundle, folder, entry):
    config = folder / "tutti.toml"
    config.write_text(f"[[external]]\n{entry}", encoding="utf-8")
    run_tutti(
        "train", FIXTURES / "tiny.conllu", "--from", bundle, "--config", config, "--out", folder / "new"
    )
    return {"model": folder / "new", "config": config}


def test_the_example_conforms_and_is_stacked(bundle, tmp_path):
    with listening(sys.executable, ROOT / "python/examples/jieba_worker.py", "127.0.0.1:0") as address:
        checked = subprocess.run(["tutti-check-worker", address], capture_output=True, text=True, check=True)
        assert checked.stdout == "no faults found\n"
        entry = f'name = "jieba"\naddress = "{address}"\nmapping = {{ ns = "NNP", v = "VV" }}'
        with Tagger(**stack_on(bundle, tmp_path, entry), strict=True) as stacked:
            assert [token.xpos for token in stacked.tag(["學生", "喜歡", "喝", "茶"]).tokens][:2] == [
                "NN",
                "VV",
            ]
            with Tagger(stacked.address, mode="worker:jieba") as alone:
                assert [token.xpos for token in alone.tag(["去", "敦煌"]).tokens] == ["VV", "NNP"]
                assert [word for word, _ in alone.cut("中华人民共和国成立")] == ["中华人民共和国", "成立"]


def test_a_worker_with_some_of_the_treebanks_tags_needs_no_mapping(bundle, tmp_path):
    tags = [("VERB", "VV"), ("NOUN", "NN")]
    with serving(lambda words: [tags[len(word) > 1] for word in words], tags=tags, max_words=12) as address:
        files = stack_on(bundle, tmp_path, f'name = "mine"\naddress = "{address}"')
        flags = [f"--{name}={path}" for name, path in files.items()]
        output = run_tutti(
            "tag", *flags, "--mode=worker:mine", "--input=words", "--output=json", text="茶 喜歡"
        )
    assert [(token["upos"], token["xpos"]) for token in json.loads(output)["tokens"]] == tags


@pytest.mark.parametrize("name", ["linear", "pcfg", "dep"])
def test_tuttis_own_workers_conform(bundle, name):
    with listening(TUTTI, "worker", name, "--model", bundle, "--listen", "127.0.0.1:0") as address:
        assert check(address) == []


def test_a_worker_that_only_cuts_conforms_and_is_stacked(bundle, tmp_path):
    with serving(None, segment=list, tags=()) as address:
        assert check(address) == []
        files = stack_on(bundle, tmp_path, f'name = "mine"\naddress = "{address}"')
        with Tagger(**files, mode="worker:mine", strict=True) as alone:
            assert [token.form for token in alone.tag("學生喜歡茶").tokens] == list("學生喜歡茶")


def test_words_become_byte_offsets_with_their_tags_and_confidences():
    words = [Word("𠮷", "B", 0.5), Word(" ", "A", 1), Word("a b", "A", 0.25), Word("茶", "B", 1)]
    with serving(None, segment=lambda _: words) as address, grpc.insecure_channel(address) as channel:
        request = pb.SegmentRequest(texts=[" 𠮷\u3000ab\t茶 "]).SerializeToString()
        reply = pb.SegmentReply.FromString(channel.unary_unary("/tutti.v1.Worker/Segment")(request))
    assert list(reply.texts) == [
        pb.Segmentation(ends=[5, 10, 14], tags=[1, 0, 1], confidences=[0.5, 0.25, 1])
    ]


@pytest.mark.parametrize(
    ("segment", "reason"),
    [
        (lambda text: {}[text], "the segmenter raised KeyError"),
        (lambda text: [text[1:]], "the segmenter's words do not spell the text"),
        (lambda text: [Word(text, "C")], "the segmenter gave a tag that is not in `tags`"),
        (lambda text: [Word(text, None, 2)], "the segmenter gave a confidence outside 0 to 1"),
    ],
)
def test_a_faulty_segmenter_abstains_and_keeps_the_protocol(segment, reason):
    with serving(by_length, segment=segment) as address:
        assert check(address) == [f"Segment, abstentions: it abstained on every plain sentence: {reason}"]


def test_the_check_finds_a_segmenters_state():
    calls = []
    with serving(
        None, segment=lambda text: calls.append(1) or ([text] if len(calls) % 3 else text)
    ) as address:
        assert any(fault.startswith("Segment, statelessness") for fault in check(address))


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"ends": [2, 9]}, "between characters"),
        ({"ends": [3]}, "ends before the text"),
        ({"tags": [0, 2]}, "tag 2 is outside"),
        ({"tags": [0]}, "1 tags for 2 words"),
        ({"confidences": [0.5, -1]}, "a confidence is outside"),
        ({"abstention": "cannot cut 学生好"}, "quotes the sentence"),
    ],
)
def test_the_check_names_each_malformed_cut(fields, fault):
    model = pb.Model(fingerprint="1", tags=[pb.Label(xpos="A"), pb.Label(xpos="B")])
    reply = pb.SegmentReply(fingerprint="1", texts=[pb.Segmentation(**{"ends": [6, 9]} | fields)])
    (found,) = _faults.in_segmentation(reply, ["学生好"], model)
    assert fault in found


def decline(_):
    raise AbstainError("too hard")


@pytest.mark.parametrize(
    ("tag", "reason"),
    [
        (decline, "too hard"),
        (lambda words: {}[words[0]], "the tagger raised KeyError"),
        (lambda words: [], "the tagger gave 0 tags for 7 words"),
        (lambda words: ["C"] * len(words), "the tagger gave a tag that is not in `tags`"),
    ],
)
def test_a_faulty_function_abstains_and_keeps_the_protocol(tag, reason):
    with serving(tag) as address:
        assert check(address) == [f"abstentions: it abstained on every plain sentence: {reason}"]


def test_a_token_is_required():
    with serving(by_length, token="open-sesame") as address:
        assert check(address, token="open-sesame") == []
        assert "UNAUTHENTICATED" in check(address)[0]


def test_the_check_finds_state():
    calls = []
    with serving(lambda words: calls.append(1) or ["AB"[len(calls) % 3 == 0]] * len(words)) as address:
        assert any(fault.startswith("statelessness") for fault in check(address))


def test_the_check_finds_words_split_at_spaces():
    class Splitter(Worker):
        def _analyse(self, words):
            return pb.Analysis(tags=[0] * len(" ".join(words).split()))

    with serving(by_length, Splitter) as address:
        assert check(address) == ["awkward words: 6 tags for 5 words, for ['12 000', '1/2', '/', '_', '#']"]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"tags": [0, 2]}, "tag 2 is outside"),
        ({"confidences": [0.5]}, "1 confidences for 2 words"),
        ({"confidences": [0.5, float("nan")]}, "a confidence is outside"),
        ({"arcs": [pb.Arc(head=0), pb.Arc(head=3)]}, "head is outside"),
        ({"tree": [pb.TreeNode(children=3), pb.TreeNode(), pb.TreeNode()]}, "not one tree"),
        ({"tree": [pb.TreeNode(), pb.TreeNode()]}, "not one tree"),
        ({"abstention": "cannot tag 学生"}, "quotes the sentence"),
    ],
)
def test_the_check_names_each_malformed_field(fields, fault):
    model = pb.Model(fingerprint="1", tags=[pb.Label(xpos="A"), pb.Label(xpos="B")])
    answer = pb.Answer(fingerprint="1", sentences=[pb.Analysis(**{"tags": [0, 1]} | fields)])
    (found,) = _faults.in_reply(pb.TagBatchReply(answers=[answer]), [["学生", "好"]], model)
    assert fault in found
