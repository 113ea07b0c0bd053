"""Apart from the new columns, since PostgreSQL makes no index while changed rows await checks."""

from typing import Any

from django.db import migrations, models
from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce, Least

BETWEEN = (0.35, 0.65)


def fill(apps: Any, schema_editor: Any) -> None:
    tracks = apps.get_model("catalog", "Track").objects
    runs = apps.get_model("catalog", "Run").objects.filter(
        analysis="nasality", is_default=True, status="done"
    )
    voice, tonic = F("gender_confidence"), F("tonic_confidence")
    lowest = Least(Coalesce(voice, tonic), Coalesce(tonic, voice))
    tracks.filter(confidence__isnull=False).update(review_confidence=lowest)

    scored = tracks.filter(nasality_score__isnull=False)
    method = Subquery(runs.filter(recording=OuterRef("pk")).values("method"))
    scored.update(nasality_model=Coalesce(method, models.Value("")))
    unknown = scored.filter(nasality="unknown", nasality_review="")
    unknown.update(nasality_reason="too little voice")
    unknown.filter(nasality_score__range=BETWEEN).update(nasality_reason="between")
    # Later results say these things themselves.
    for pk, summary in runs.filter(summary__has_key="model").values_list("recording", "summary"):
        low, high = summary["interval"] or (None, None)
        own = {"nasality_model": summary["model"]} if summary["model"] else {}
        scored.filter(pk=pk).update(nasality_low=low, nasality_high=high, **own)
        if summary["reason"]:
            unknown.filter(pk=pk).update(nasality_reason=summary["reason"])


class Migration(migrations.Migration):
    dependencies = [("catalog", "0011_nasality_places_and_drum")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
