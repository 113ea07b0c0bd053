"""The calcium indicators that the default network can be told of."""

import re

# Each with the pattern of its usual spellings, in lower case and without punctuation.
INDICATORS = {
    "OGB-1": "ogb|oregongreen",
    "Cal-520": "cal520",
    "GCaMP6f": "gcamp6f",
    "GCaMP6s": "gcamp6s",
    "jGCaMP8f": "gcamp8f",
    "jGCaMP8m": "gcamp8m",
    "jGCaMP8s": "gcamp8s",
    "jRCaMP1a": "rcamp1a",
    "jRGECO1a": "geco1a",
    "R-CaMP1.07": "rcamp107",
    "XCaMP-Gf": "xcampgf",
}


def known_indicator(text: str) -> str:
    """The one indicator that the text names, as in "AAV1-syn-GCaMP 6s"; otherwise nothing."""
    plain = re.sub(r"[^a-z0-9]", "", text.lower())
    named = [name for name, pattern in INDICATORS.items() if re.search(pattern, plain)]
    return named[0] if len(named) == 1 else ""
