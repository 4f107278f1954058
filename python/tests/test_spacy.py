import pytest
import spacy

from tutti.spacy import Tokenizer


@pytest.fixture
def nlp(tagger):
    pipeline = spacy.blank("xx")
    pipeline.tokenizer = Tokenizer(pipeline.vocab, tagger)
    return pipeline


def test_tags_and_sentences_are_filled(nlp, tagger):
    text = "她的學生喜歡喝茶。老師今天賣了5本雜誌。"
    doc = nlp(text)
    expected = [(token.form, token.upos, token.xpos, token.start) for token in tagger.tag(text).tokens]
    assert [(token.text, token.pos_, token.tag_, token.idx) for token in doc] == expected
    assert [sentence.text for sentence in doc.sents] == ["她的學生喜歡喝茶。", "老師今天賣了5本雜誌。"]


@pytest.mark.parametrize("text", ["", " ", " 學生  喜歡 茶\n\n老師\u3000", "𠮷家\t🍜 "])
def test_the_text_is_unchanged(nlp, text):
    doc = nlp(text)
    assert doc.text == text
    assert all((token.pos_ == "SPACE") == token.is_space for token in doc)


def test_a_configured_pipeline_is_saved_and_loaded(tagger, tmp_path):
    settings = {"@tokenizers": "tutti.Tokenizer.v1", "server": tagger.address, "mode": "fast"}
    spacy.blank("xx", config={"nlp": {"tokenizer": settings}}).to_disk(tmp_path)
    assert [token.pos_ for token in spacy.load(tmp_path)("學生喜歡")] == ["NOUN", "VERB"]
