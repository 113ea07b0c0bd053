import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0013_entries_from_tags"),
    ]

    operations = [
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
                    ("pitch_edits", "Pitch Edits"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="PitchFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sha256", models.CharField(max_length=64)),
                ("data", models.BinaryField()),
                (
                    "track",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pitch_files",
                        to="catalog.track",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("track", "sha256"), name="one_pitch_file_per_content"
                    )
                ],
            },
        ),
    ]
