"""Telling whether a stored value was made from the inputs that there are now."""

import hashlib
import json
from typing import Any

from mirdb.catalog.plain import plain_json


def digest(*inputs: Any) -> str:
    return hashlib.sha256(json.dumps(plain_json(inputs), sort_keys=True).encode()).hexdigest()
