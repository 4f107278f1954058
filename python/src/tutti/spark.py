"""Tags a column of a Spark DataFrame. Each executor needs this package, and the binary or a server."""

import json
import logging
from collections.abc import Callable, Sequence
from functools import cache
from os import fspath
from typing import Any

from pyspark.sql import Column
from pyspark.sql.functions import udf

from tutti._client import Tagger
from tutti._errors import BadRequestError
from tutti._results import Document

__all__ = ["conllu", "tag"]

_log = logging.getLogger(__name__)

_TOKEN = "struct<form:string,upos:string,xpos:string,start:int,end:int,confidence:float>"
_SENTENCES = f"array<struct<text:string,tokens:array<{_TOKEN}>>>"


def tag(column: Column | str, **settings: Any) -> Column:
    """Each row's sentences, as `text` and `tokens`, with the fields of `tutti tag --output json`.

    The column holds running text, or arrays of words. `settings` are those of `tutti.Tagger`. With no
    `server`, each executor process runs `fast`. A null row gives null, as does a row that the server refuses.
    """
    return _apply(column, settings, _sentences, _SENTENCES)


def conllu(column: Column | str, **settings: Any) -> Column:
    """As `tag`, but each row is CoNLL-U, less the last line end, which `DataFrameWriter.text` adds."""
    return _apply(column, settings, _conllu, "string")


def _sentences(document: Document) -> object:
    return [(each.text, [token[:6] for token in each.tokens]) for each in document.sentences]


def _conllu(document: Document) -> object:
    return "".join(each.conllu() for each in document.sentences if each.tokens)[:-1]


@cache
def _tagger(settings: str) -> Tagger:
    """One for each process and settings, kept from task to task."""
    tagger = Tagger(**json.loads(settings))
    # A wrong mode must fail the job here, and not make every row look bad.
    tagger.tag("a")
    return tagger


def _apply(
    column: Column | str, settings: dict[str, Any], show: Callable[[Document], object], schema: str
) -> Column:
    # A job has nowhere to report a missing worker, so by default it fails instead of tagging worse.
    defaults = {"mode": "stack" if settings.get("server") else "fast", "strict": True}
    key = json.dumps(defaults | settings, default=fspath)

    def tutti(row: str | Sequence[str] | None) -> object:
        if row is None:
            return None
        tagger = _tagger(key)
        if isinstance(row, list) and None in row:
            _log.warning("a row gave null: one of its words is null")
            return None
        try:
            return show(tagger.tag(row))
        except BadRequestError as error:
            _log.warning("a row gave null: %s", error)
            return None

    return udf(tutti, schema, useArrow=False)(column)
