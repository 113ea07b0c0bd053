"""The apps' own errors, as answers. A body is `{"detail": message}` or `{field: [message]}`."""

from typing import Any

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.core.exceptions import ValidationError as DjangoValidationError
from rest_framework import serializers, status
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.response import Response
from rest_framework.views import exception_handler

from analysis.errors import InputError
from mirdb.catalog.editing import StaleEdit
from mirdb.review.errors import Refused
from mirdb.search.query import BadQuery


class Conflict(APIException):
    status_code = status.HTTP_409_CONFLICT


class ProblemSerializer(serializers.Serializer):
    detail = serializers.CharField(
        required=False, help_text="Where a field is at fault, its name stands here instead."
    )


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, BadQuery | Refused):
        error = ValidationError({name: [message] for name, message in error.errors.items()})
    elif isinstance(error, DjangoValidationError):
        error = ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, StaleEdit):
        error = Conflict(str(error))
    elif isinstance(error, InputError):
        error = ValidationError({"detail": str(error)})
    elif isinstance(error, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        detail = "A form or a query may have 1,000 fields, 100 files and 2.5 MB of text at most."
        error = ValidationError({"detail": detail})
    return exception_handler(error, context)
