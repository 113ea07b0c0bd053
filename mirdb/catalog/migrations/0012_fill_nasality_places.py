"""Apart from the new columns, since PostgreSQL makes no index while changed rows await checks."""

from collections import defaultdict
from typing import Any

from django.db import migrations
from django.db.models import F
from django.db.models.functions import Coalesce, Least

from mirdb.catalog.scales import scale_of

BETWEEN = (0.35, 0.65)
AT_ONCE = 500


def fill(apps: Any, schema_editor: Any) -> None:
    tracks = apps.get_model("catalog", "Track").objects
    runs = apps.get_model("catalog", "Run").objects.filter(
        analysis="nasality", is_default=True, status="done"
    )
    voice, tonic = F("gender_confidence"), F("tonic_confidence")
    lowest = Least(Coalesce(voice, tonic), Coalesce(tonic, voice))
    tracks.filter(confidence__isnull=False).update(review_confidence=lowest)

    scored = tracks.filter(nasality_score__isnull=False)
    by_scale = defaultdict(list)
    rows = runs.values_list("recording", "method", "version", "weights", "parameters", "summary")
    for pk, *run in rows.iterator():
        by_scale[scale_of(*run)[-200:]].append(pk)
    for scale, ids in by_scale.items():
        for first in range(0, len(ids), AT_ONCE):
            scored.filter(pk__in=ids[first : first + AT_ONCE]).update(nasality_model=scale)
    unknown = scored.filter(nasality="unknown", nasality_review="")
    unknown.update(nasality_reason="too little voice")
    unknown.filter(nasality_score__range=BETWEEN).update(nasality_reason="between")
    # Later results say these things themselves.
    for pk, summary in runs.filter(summary__has_key="model").values_list("recording", "summary"):
        low, high = summary["interval"] or (None, None)
        scored.filter(pk=pk).update(nasality_low=low, nasality_high=high)
        if summary["reason"]:
            unknown.filter(pk=pk).update(nasality_reason=summary["reason"])


class Migration(migrations.Migration):
    dependencies = [("catalog", "0011_nasality_places_and_drum")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
