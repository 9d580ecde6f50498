"""What the routes answer."""

from dataclasses import asdict
from typing import Any

from rest_framework import serializers

from compounds.api.serializers import CompoundBriefSerializer
from models_eos.models import Fit, Job, ParameterSet
from models_eos.physics import Model
from models_eos.services.evaluation.compare import Series
from models_eos.services.prediction.answer import SET_SUMMARY_FIELDS, nullable


def _numbers() -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True))


def _texts(**kwargs: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(**kwargs))


class ModelSerializer(serializers.Serializer):
    id = serializers.CharField()
    title = serializers.CharField()
    summary = serializers.CharField()
    equation = serializers.CharField(allow_blank=True)
    properties = _texts()
    phases = _texts()
    mixtures = serializers.BooleanField()
    from_structure = serializers.BooleanField(help_text="Whether it predicts compounds that have no parameters.")


def describe_model(model: type[Model]) -> dict[str, Any]:
    fields = ("id", "title", "summary", "equation", "properties", "phases", "mixtures")
    return {name: getattr(model, name) for name in fields} | {"from_structure": model.universal}


class SetBriefSerializer(serializers.ModelSerializer):
    range = serializers.DictField(child=_numbers(), read_only=True, allow_null=True)
    stale = serializers.BooleanField(read_only=True, help_text="Its data were edited after the fit.")

    class Meta:
        model = ParameterSet
        fields = list(SET_SUMMARY_FIELDS)


class ParameterSetSerializer(SetBriefSerializer):
    components = CompoundBriefSerializer(source="compounds", many=True, read_only=True)
    is_default = serializers.BooleanField(read_only=True)
    statistics = serializers.JSONField(source="fit.statistics", read_only=True, allow_null=True)

    class Meta(SetBriefSerializer.Meta):
        fields = [
            *SetBriefSerializer.Meta.fields,
            *("components", "is_default", "parameters", "notes", "fit", "statistics", "created", "owner"),
        ]


class FitSerializer(serializers.ModelSerializer):
    datasets = serializers.SerializerMethodField()
    stale = serializers.BooleanField(read_only=True)
    parameter_set = serializers.IntegerField(source="parameter_set.pk", read_only=True)
    parameter_set_key = serializers.CharField(source="parameter_set.key", read_only=True)
    parameters = serializers.JSONField(source="parameter_set.parameters", read_only=True)

    class Meta:
        model = Fit
        exclude = ["created_by"]

    def get_datasets(self, fit: Fit) -> list[int]:
        return [link.dataset_id for link in fit.links.all()]


class JobSerializer(serializers.ModelSerializer):
    message = serializers.CharField(source="latest_message", read_only=True, help_text="What it is doing.")

    class Meta:
        model = Job
        exclude = ["created_by"]


class ListedJobSerializer(JobSerializer):
    request = serializers.JSONField(source="brief_request", allow_null=True)
    result = serializers.JSONField(source="brief_result", allow_null=True)


class ChoiceSerializer(serializers.Serializer):
    model = serializers.CharField()
    properties = _texts()
    states = serializers.ListField(
        child=serializers.ListField(child=serializers.IntegerField()),
        help_text="Each run of states as its first and last index, counting from 0.",
    )
    reason = serializers.CharField()
    parameter_sets = _texts()


class PredictionSerializer(serializers.Serializer):
    """Describes Prediction.as_json in the schema."""

    model = serializers.CharField(help_text="The model that answered. Under `auto`, the one that gave most values.")
    components = serializers.ListField(child=serializers.DictField(child=serializers.CharField()))
    mole_fractions = serializers.ListField(
        child=_numbers(), required=False, help_text="Of each state, if the request gave mass fractions."
    )
    values = serializers.DictField(child=_numbers())
    units = serializers.DictField(child=serializers.CharField())
    uncertainty = serializers.DictField(child=_numbers(), help_text="95 % half-widths; null where unknown.")
    status = serializers.ListField(child=serializers.CharField(), help_text="ok, extrapolated or failed.")
    phase = _texts(allow_null=True)
    parameter_sets = SetBriefSerializer(many=True)
    warnings = _texts()
    models = serializers.DictField(child=_texts(allow_null=True), help_text="The model behind each value.")
    property_status = serializers.DictField(child=_texts(), help_text="`status` is the worst of these at each state.")
    choices = ChoiceSerializer(many=True, help_text="What `auto` chose, and why. Empty for any other model.")


class StatisticsSerializer(serializers.Serializer):
    n = serializers.IntegerField(help_text="All points, the failed ones included.")
    failed = serializers.IntegerField()
    aad = serializers.FloatField(allow_null=True)
    bias = serializers.FloatField(allow_null=True)
    rms = serializers.FloatField(allow_null=True)
    maximum = serializers.FloatField(allow_null=True)


class SeriesSerializer(StatisticsSerializer):
    """Describes describe_series in the schema."""

    dataset = serializers.IntegerField()
    doi = serializers.CharField(allow_blank=True)
    components = _texts()
    model = serializers.CharField(allow_null=True)
    extrapolated = serializers.IntegerField()
    experimental = serializers.BooleanField(help_text="Whether it counts in `overall`.")
    fitted = serializers.BooleanField(help_text="The parameters were fitted to it: these are residuals.")
    points = serializers.DictField(child=serializers.ListField(), required=False)


def describe_series(series: Series, *, points: bool) -> dict[str, Any]:
    dataset = series.dataset
    described = asdict(series.statistics) | {
        "dataset": dataset.pk,
        "doi": dataset.source.doi,
        "components": [compound.inchikey for compound in dataset.compounds],
        "model": series.bound.model.id if series.bound else None,
        "extrapolated": series.extrapolated,
        "experimental": dataset.is_experimental,
        "fitted": series.fitted,
    }
    if points:
        described["points"] = {
            "id": series.points.ids.tolist(),
            "temperature": nullable(series.points.temperature),
            "pressure": nullable(series.points.pressure),
            "mole_fractions": nullable(series.points.mole_fractions),
            "measured": nullable(series.points.value),
            "calculated": nullable(series.calculated),
            "deviation": nullable(series.deviation),
            "status": series.status.tolist(),
        }
    return described


class ComparisonSerializer(serializers.Serializer):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = SeriesSerializer(many=True)
    model = serializers.CharField()
    property = serializers.CharField()
    deviation_unit = serializers.CharField()
    overall = StatisticsSerializer(help_text="Over the measured points of all the datasets, on every page.")
    in_range = StatisticsSerializer(help_text="The same, for the points whose status is ok.")
    parameter_sets = SetBriefSerializer(many=True)
    warnings = _texts()
