"""Refusing a body with too many numbers before it is parsed, which would take seconds and a gigabyte."""

import io
import re
from itertools import islice, pairwise
from typing import IO, Any

from django.core.exceptions import RequestDataTooBig

from compounds.api.base import LenientJSONParser
from models_eos.physics import InputError
from models_eos.services.prediction.predict import MAX_STATES
from models_eos.services.prediction.systems import MAX_COMPONENTS

SMALL = 200_000  # bytes: any body up to this size is cheap to parse
MAX_FIELDS = 200
MAX_BYTES = 32 * 2**20
KEY = re.compile(rb'"(\w{1,40})"\s{0,20}:')


class CountingJSONParser(LenientJSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read(MAX_BYTES + 1)
        if len(body) > MAX_BYTES:
            raise RequestDataTooBig
        if len(body) > SMALL:
            check_counts(body)
        return super().parse(io.BytesIO(body), media_type, parser_context)


def check_counts(body: bytes) -> None:
    """By the brackets and commas between one key and the next."""
    keys = list(islice(KEY.finditer(body), MAX_FIELDS + 1))
    if len(keys) > MAX_FIELDS:
        raise InputError("non_field_errors", f"A request has at most {MAX_FIELDS} fields.")
    names = ["non_field_errors", *(key[1].decode() for key in keys)]
    edges = [0, *(key.start() for key in keys), len(body)]
    total = 0
    for name, (start, end) in zip(names, pairwise(edges), strict=True):
        lists = body.count(b"[", start, end) + body.count(b"{", start, end)
        items = body.count(b",", start, end)
        most_items = MAX_STATES * (MAX_COMPONENTS if name.endswith("_fractions") else 1)
        total += lists + items
        if lists > MAX_STATES + 2 or items > most_items or total > MAX_STATES * (MAX_COMPONENTS + 5):
            raise InputError(name, f"Too many values: a request takes at most {MAX_STATES:,} states.")
