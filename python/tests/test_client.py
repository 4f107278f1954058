import itertools
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import command_line_tokens

from tutti import BadRequestError, Tagger, TuttiError
from tutti._pieces import PIECE_CHARACTERS, pieces

TEXT = "\n  她的學生喜歡喝茶。𠮷家 真香🍜啊！\r\n老師今天賣了5本雜誌。\u3000"
WORDS = ["她", "的", "學生", "喜歡", "喝", "茶", "。"]


def is_listening(address):
    host, port = address.rsplit(":", 1)
    with socket.socket() as probe:
        return probe.connect_ex((host, int(port))) == 0


def test_tags_and_offsets_are_those_of_the_command_line(tagger, bundle):
    tokens = tagger.tag(TEXT).tokens
    assert [token[:5] for token in tokens] == command_line_tokens(bundle, "stack", TEXT)
    assert "".join(TEXT[token.start : token.end] for token in tokens) == "".join(TEXT.split())


def test_given_words_are_kept(tagger):
    (sentence,) = tagger.tag([*WORDS, "12 000"]).sentences
    assert [token.form for token in sentence.tokens] == [*WORDS, "12 000"]
    assert sentence.tokens[2][:3] == ("學生", "NOUN", "NN")


@pytest.mark.parametrize("text", [TEXT, "", " \n", "a\ud800b", "\ufeff好\x00茶"])
def test_cut_loses_nothing(tagger, text):
    assert "".join(word for word, _ in tagger.cut(text)) == text


def test_cut_has_the_shape_of_jiebas(tagger):
    assert [(pair.word, pair.flag) for pair in tagger.cut("學生 喜歡")] == [
        ("學生", "NN"),
        (" ", "x"),
        ("喜歡", "VV"),
    ]


def test_parsers_give_arcs_and_trees(tagger):
    heads = [token.head for token in tagger.parse(WORDS).tokens]
    assert heads.count(0) == 1
    assert all(0 <= head <= len(WORDS) for head in heads)
    tree = tagger.parse([*WORDS[:-1], "("], parser="pcfg").sentences[0].tree
    assert tree.startswith("(ROOT (")
    assert tree.count("(") == tree.count(")")
    assert "(NN 學生)" in tree
    assert " -LRB-)" in tree


def test_a_batch_and_threads_agree_with_single_calls(tagger):
    texts = [TEXT, "", WORDS, [], *(f"老師賣了{count}本雜誌。" for count in range(40))]
    alone = [tagger.tag(text) for text in texts]
    assert tagger.tag_batch(texts) == alone
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(tagger.tag, texts)) == alone


def test_a_stream_may_be_endless(tagger):
    numbers = itertools.count()
    first = itertools.islice(tagger.stream(map(str, numbers)), 3)
    assert [document.tokens[0].form for document in first] == ["0", "1", "2"]
    assert next(numbers) < 30


def test_an_error_in_a_streams_source_reaches_the_caller(tagger):
    with pytest.raises(ZeroDivisionError):
        list(tagger.stream(str(1 // number) for number in (1, 0)))


@pytest.mark.parametrize("separator", ["\n", ""])
def test_a_long_text_is_tagged_as_a_whole(tagger, bundle, separator):
    text = separator.join(["她喊：「學生喜歡喝茶。」"] * (PIECE_CHARACTERS // 5))
    with Tagger(tagger.address, mode="fast") as fast:
        document = fast.tag(text)
        assert fast.tag_batch([text]) == [document]
    assert [token[:5] for token in document.tokens] == command_line_tokens(bundle, "fast", text)


def test_pieces_end_at_the_best_place():
    assert list(pieces("a b\nc。」d efghijkl", 5)) == [
        (0, "a b\n"),
        (4, "c。」"),
        (7, "d "),
        (9, "efghi"),
        (14, "jkl"),
    ]


def test_a_dictionary_wins(tagger):
    with Tagger(f"http://{tagger.address}", dictionary={"喝茶": "drink", "她的": None}) as client:
        (document, again) = client.tag_batch(["她的學生喜歡喝茶。"] * 2)
    assert document == again
    assert document.tokens[0].form == "她的"
    assert ("喝茶", "drink") in [(token.form, token.xpos) for token in document.tokens]


def test_bad_requests_say_what_is_wrong(tagger):
    with Tagger(tagger.address, mode="best") as client, pytest.raises(BadRequestError, match="best"):
        client.tag_batch(["好"])
    with pytest.raises(BadRequestError):
        tagger.tag(["好", ""])
    with pytest.raises(TypeError, match="bytes"):
        tagger.tag(b"text")
    with pytest.raises(TypeError, match="one text"):
        tagger.tag_batch("好茶")


def test_a_server_that_cannot_start_says_why(tmp_path):
    with pytest.raises(TuttiError, match=r"manifest\.toml"):
        Tagger(model=tmp_path)
    with pytest.raises(TuttiError, match="TUTTI_BIN"):
        Tagger(binary=tmp_path / "tutti")


def test_a_token_is_sent_and_close_stops_the_server(bundle, monkeypatch):
    monkeypatch.setenv("TUTTI_TOKEN", "open-sesame")
    with Tagger(model=bundle, mode="fast") as owner:
        assert owner.tag("好").tokens
        with (
            Tagger(owner.address, token="wrong") as other,
            pytest.raises(TuttiError, match="UNAUTHENTICATED"),
        ):
            other.tag("好")
    assert not is_listening(owner.address)


def test_the_server_ends_when_its_program_is_killed(bundle):
    program = "import sys, tutti; t = tutti.Tagger(model=sys.argv[1], mode='fast'); print(t.address); input()"
    command = [sys.executable, "-uc", program, bundle]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as owner:
        address = owner.stdout.readline().strip()
        assert is_listening(address)
        owner.kill()
    deadline = time.monotonic() + 60
    while is_listening(address):
        assert time.monotonic() < deadline
        time.sleep(0.05)
