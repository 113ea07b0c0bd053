from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    operations = [
        migrations.CreateModel(
            name="Timing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("analysis", models.CharField(max_length=40)),
                ("method", models.CharField(max_length=60)),
                ("status", models.CharField(max_length=8)),
                ("bucket", models.PositiveSmallIntegerField()),
                ("runs", models.PositiveBigIntegerField(default=0)),
                ("total_s", models.FloatField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("analysis", "method", "status", "bucket"),
                        name="one_timing_per_bucket",
                    )
                ],
            },
        ),
    ]
