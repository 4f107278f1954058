"""Labels raw text on Spark, for `tutti compile --labelled`: spark_label.py SERVER RAW_TEXT OUT_FOLDER."""

import sys

from pyspark.sql import SparkSession

import tutti.spark

server, raw_text, out_folder = sys.argv[1:]
spark = SparkSession.builder.getOrCreate()
lines = spark.read.text(raw_text)
lines.select(tutti.spark.conllu("value", server=server, mode="stack")).write.text(out_folder)
