"""Second copies, for the templates that show them to curators."""

from django import template
from django.db.models import QuerySet

from mirdb.catalog.models import Track
from mirdb.phrases import copies
from mirdb.phrases.models import SecondCopy

register = template.Library()


@register.simple_tag
def open_copies(track: Track | None = None) -> QuerySet[SecondCopy]:
    return copies.flags(track).filter(dismissed=False)
