"""Progress bars, which show in a terminal or a notebook and stay out of logs."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

STEPS = "{desc} {bar} {n_fmt}/{total_fmt} [{elapsed}]"  # for steps too unequal to foretell the end
BYTES = {"unit": "B", "unit_scale": True}


@contextmanager
def progress_bar(title: str, shown: bool | None, **options: Any) -> Iterator[Any]:
    """A tqdm bar whose clock runs on during a long step. `shown` is None for "if watched"."""
    if shown is None:
        shown = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    ended = threading.Event()
    with tqdm(desc=title, disable=not shown, leave=False, **options) as bar:

        def tick() -> None:
            while not ended.wait(1):
                bar.refresh()

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield bar
        finally:
            ended.set()
            clock.join()
