"""What the accuracy and quality pages have worked out. Every row can be computed again from the data."""

from django.db import models


class Finding(models.Model):
    """The screening of one system's data on one property, or one model's deviations from them."""

    slot = models.CharField(max_length=16, unique=True, help_text="A digest of the system, the property and the model.")
    digest = models.CharField(max_length=16, help_text="Of everything that the content was computed from.")
    content = models.JSONField()

    def __str__(self) -> str:
        return f"Finding {self.slot}"
