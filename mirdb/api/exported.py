"""How a recording's lists and mappings stand in the cells of an exported sheet."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from analysis.results.melody import SVARAS
from mirdb.catalog.extras import COLUMN_PREFIX
from mirdb.catalog.performers import written

_SHARE = "svara_share_"


def columns(fields: Iterable[str], matches: Any) -> list[str]:
    """A column for each svara's share, and for each extra field that any match has."""
    extras = matches.prefetch_related(None).order_by().exclude(extra={}).values_list("extra")
    names = sorted({COLUMN_PREFIX + name for (extra,) in extras.iterator() for name in extra})
    spread = {"svara_shares": [_SHARE + svara for svara in SVARAS], "extra": []}
    return [*(column for field in fields for column in spread.get(field, [field])), *names]


def cells(row: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = defaultdict(str, row)
    flat.update({COLUMN_PREFIX + name: value for name, value in row["extra"].items()})
    flat.update({_SHARE + name: each for name, each in (row.get("svara_shares") or {}).items()})
    flat["performers"] = written(row.get("performers", ()))
    return flat
