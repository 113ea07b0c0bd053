"""Every route of the site, read from the URLconf, so that a new one cannot escape the tests."""

from itertools import product

from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize

ID_NAMES = ("pk", "id")
# A value for each other part of an address. A route with a new part fails until it is given here.
PARTS = {
    "suffix": ["csv", "json"],
    "name": ["everything.zip", "spikes.csv"],
    "index": [0],
    "form": ["txt", "svl"],
    "key": ["no-such-link"],
    "checksum": ["0" * 16],
    "tag": ["gender"],
    "model": ["gender"],
}


def routes(resolver=None, prefix=""):
    """Each route's template, such as /tracks/%(pk)s/, and the names of its parts."""
    for each in (resolver or get_resolver()).url_patterns:
        pattern = prefix + each.pattern.regex.pattern.removeprefix("^")
        if isinstance(each, URLResolver):
            yield from routes(each, pattern)
        else:
            yield from ((f"/{template}", names) for template, names in normalize(pattern))


def addresses(template, names, ids):
    """A route's addresses, with each of those ids wherever it takes one."""
    values = [ids if name in ID_NAMES else PARTS[name] for name in names]
    return [template % dict(zip(names, each, strict=True)) for each in product(*values)]


def all_addresses(ids):
    return [address for route in routes() for address in addresses(*route, ids)]
