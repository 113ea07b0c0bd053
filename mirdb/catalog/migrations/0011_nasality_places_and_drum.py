from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0010_marked_samas"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="track",
            options={"ordering": ["-id"]},
        ),
        migrations.AddField(
            model_name="track",
            name="nasality_high",
            field=models.FloatField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="track",
            name="nasality_low",
            field=models.FloatField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="track",
            name="nasality_model",
            field=models.CharField(blank=True, editable=False, max_length=200),
        ),
        migrations.AddField(
            model_name="track",
            name="nasality_reason",
            field=models.CharField(blank=True, editable=False, max_length=20),
        ),
        migrations.AddField(
            model_name="track",
            name="review_confidence",
            field=models.FloatField(blank=True, db_index=True, editable=False, null=True),
        ),
        migrations.AlterField(
            model_name="correction",
            name="field",
            field=models.CharField(
                choices=[
                    ("gender", "Gender"),
                    ("nasality", "Nasality"),
                    ("tonic_hz", "Tonic Hz"),
                    ("onsets", "Onsets"),
                    ("sama_s", "Sama S"),
                    ("tempo_factor", "Tempo Factor"),
                    ("samas_s", "Samas S"),
                    ("drum", "Drum"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddIndex(
            model_name="track",
            index=models.Index(fields=["nasality_model", "nasality_score"], name="nasality_scale"),
        ),
    ]
