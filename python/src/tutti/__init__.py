"""Part-of-speech tagging with tutti.

>>> with Tagger() as tagger:
...     pairs = list(tagger.cut("她的学生喜欢喝茶。"))
"""

from tutti._client import Tagger
from tutti._errors import BadRequestError, TuttiError
from tutti._results import Document, Pair, Sentence, Token

__all__ = ["BadRequestError", "Document", "Pair", "Sentence", "Tagger", "Token", "TuttiError"]
