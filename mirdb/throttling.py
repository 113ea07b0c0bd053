"""How often one client may ask. The counts are in this web server's memory, so they need neither
the database nor the broker, and a refusal costs almost nothing."""

import ipaddress
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable

from django.conf import settings
from django.http import HttpRequest

MOST_CLIENTS = 100_000


class Allowance:
    """So many turns at once for each key, which come back evenly over a period."""

    def __init__(self, turns: int, period_s: float) -> None:
        self.period_s = period_s
        self.turn_s = period_s / turns
        self._whole_at: OrderedDict[Hashable, float] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: Hashable) -> int:
        """Use a turn and return 0, or return how many seconds away the next one is."""
        with self._lock:
            now = time.monotonic()
            owed_s = max(self._whole_at.pop(key, now) - now, 0)
            wait_s = max(math.ceil(owed_s + self.turn_s - self.period_s - 1e-6), 0)
            self._whole_at[key] = now + owed_s + (0 if wait_s else self.turn_s)
            if len(self._whole_at) > MOST_CLIENTS:
                self._whole_at.popitem(last=False)
            return wait_s

    def give_back(self, key: Hashable) -> None:
        with self._lock:
            if key in self._whole_at:
                self._whole_at[key] -= self.turn_s


def address_of(request: HttpRequest) -> str:
    """Where a request came from. Only what the site's own proxies added to the header is true."""
    text = request.META.get("REMOTE_ADDR", "")
    forwarded = request.headers.get("X-Forwarded-For", "").split(",")
    if 0 < settings.MIRDB_PROXIES <= len(forwarded):
        text = forwarded[-settings.MIRDB_PROXIES].strip() or text
    try:
        address = ipaddress.IPv6Address(text)
    except ValueError:
        return str(text)
    # One IPv6 line has a whole network of addresses.
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
