"""A curator's edits of the pitch, in a template."""

from django import template

from mirdb.catalog.pitch_edits import in_words

register = template.Library()
register.filter("pitch_edit", in_words)
