"""Errors of the services and the models as HTTP responses."""

from typing import Any

from django.core.exceptions import RequestDataTooBig, ValidationError
from django.db.models import ProtectedError
from rest_framework import serializers, status, views
from rest_framework.response import Response

from compounds.api.serializers import CompoundBriefSerializer
from models_eos.physics import InputError


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InputError):
        body: dict[str, Any] = {error.field: [error.message]}
        if candidates := error.details.get("candidates"):
            body["candidates"] = CompoundBriefSerializer(candidates, many=True).data
        return Response(body, status.HTTP_400_BAD_REQUEST)
    if isinstance(error, ValidationError):
        return Response(serializers.as_serializer_error(error), status.HTTP_400_BAD_REQUEST)
    if isinstance(error, ProtectedError):
        users = sorted(str(row) for row in list(error.protected_objects)[:10])
        return Response({"detail": "This is in use, so it cannot be deleted.", "used_by": users}, 409)
    if isinstance(error, RequestDataTooBig):
        return Response({"detail": "The request is larger than 32 MiB."}, status.HTTP_413_REQUEST_ENTITY_TOO_LARGE)
    return views.exception_handler(error, context)
