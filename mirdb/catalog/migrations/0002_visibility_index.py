from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                fields=["id", "published", "deleted_at"], name="recording_visibility"
            ),
        ),
    ]
