"""What the card of trials shows."""

from typing import Any

from django import template

from mirdb.catalog.models import NeuronRecording
from mirdb.neurons.trials import described

register = template.Library()


@register.simple_tag
def trials_of(recording: NeuronRecording) -> dict[str, Any]:
    return described(recording)
