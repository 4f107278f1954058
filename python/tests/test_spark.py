"""These run real Spark, in local mode."""

import os
import runpy
import sys

import pytest
from conftest import FIXTURES, ROOT, command_line_tokens, run_tutti
from pyspark.errors import PythonException
from pyspark.sql import SparkSession

import tutti.spark

TEXTS = ["她的學生喜歡喝茶。老師今天賣了5本雜誌。", " 𠮷家 真香🍜啊", ""]


@pytest.fixture(scope="module")
def spark():
    os.environ |= {"PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}
    settings = {"spark.ui.enabled": "false", "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1"}
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate() as session:
        yield session


def tagged(spark, rows, kind, **settings):
    frame = spark.createDataFrame([(row,) for row in rows], f"value {kind}")
    found = [sentences for (sentences,) in frame.select(tutti.spark.tag("value", **settings)).collect()]
    return [each and [token[:5] for sentence in each for token in sentence.tokens] for each in found]


def test_fast_on_each_executor_gives_the_command_lines_tags(spark, bundle):
    expected = [command_line_tokens(bundle, "fast", text) for text in TEXTS]
    assert tagged(spark, [None, *TEXTS], "string", model=bundle) == [None, *expected]


def test_a_served_ensemble_gives_the_command_lines_tags(spark, bundle, tagger):
    expected = [command_line_tokens(bundle, "stack", text) for text in TEXTS]
    assert tagged(spark, [*TEXTS, None], "string", server=tagger.address) == [*expected, None]


def test_a_bad_row_gives_null_and_costs_nothing_else(spark, tagger):
    rows = [["學生", ""], ["學生"], ["學生", None], ["茶" * 2_000_000], ["學生"]]
    good = [token[:5] for token in tagger.tag(["學生"]).tokens]
    assert tagged(spark, rows, "array<string>", server=tagger.address) == [None, good, None, None, good]


def test_a_row_that_is_not_utf8_does_not_fail_the_job(spark, tagger):
    frame = spark.sql("select cast(unhex('E88CB6FF') as string) as value")
    (sentences,) = frame.select(tutti.spark.tag("value", server=tagger.address)).first()
    assert sentences[0].text == "茶\ufffd"


def test_a_wrong_mode_fails_the_job(spark, tagger):
    with pytest.raises(PythonException, match="best"):
        tagged(spark, TEXTS, "string", server=tagger.address, mode="best")


def test_labelled_text_is_compiled(spark, bundle, tagger, tmp_path, monkeypatch):
    raw, parts, labelled = FIXTURES / "tiny-raw.txt", tmp_path / "parts", tmp_path / "labelled.conllu"
    monkeypatch.setattr(sys, "argv", ["spark_label.py", tagger.address, str(raw), str(parts)])
    runpy.run_path(ROOT / "python/examples/spark_label.py")
    labelled.write_bytes(b"".join(part.read_bytes() for part in sorted(parts.glob("part-*"))))

    rows = [line.split("\t") for line in labelled.read_text(encoding="utf-8").splitlines() if "\t" in line]
    expected = command_line_tokens(bundle, "stack", raw.read_text(encoding="utf-8"))
    assert [(row[1], row[3], row[4]) for row in rows] == [token[:3] for token in expected]

    out = tmp_path / "compiled"
    run_tutti("compile", FIXTURES / "tiny.conllu", "--model", bundle, "--labelled", labelled, "--out", out)
    assert run_tutti("tag", "--model", out, "--mode", "fast", text="學生喜歡") == "學生/NN 喜歡/VV\n"
