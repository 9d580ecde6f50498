import io
import json

import pytest
from django.core.management import CommandError, call_command

from models_eos.models import ParameterSet

pytestmark = pytest.mark.django_db


def run(line):
    output = io.StringIO()
    call_command(*line.split(), stdout=output)
    return output.getvalue()


def test_predict_prints_what_the_api_answers(api):
    request = {"components": "hexylamine", "properties": "mass_density", "temperature": 298.15, "pressure": 5e7}
    printed = run("predict hexylamine --property mass_density -T 25degC -p 50MPa --json")
    assert json.loads(printed) == api.post("/api/v1/predict/", request).json()


def test_predict_prints_a_table_with_warnings():
    lines = run(
        "predict hexylamine --model mlir-gc --property molar_density --unit molar_density=mol/L "
        "-T 50degC -T -10degC -p 100MPa"
    ).splitlines()
    *state, half_width, phase, status = lines[4].split()
    assert (state, phase, status) == (["323.15", "100", "7.92894"], "liquid", "ok")
    assert 0.08 < float(half_width.lstrip("±")) < 0.8
    assert lines[5].split()[::5] == ["263.15", "extrapolated"]
    assert lines[6].startswith("* Extrapolated")
    assert lines[7].startswith("Warning: 1 of 2 states")


def test_predict_takes_a_mixture():
    assert "hexane + decane" in run("predict hexane decane -x 0.3 0.7 -T 300 -p 1bar")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("predict xylene -T 300 -p 1e5", "components: 'xylene' is ambiguous"),
        ("predict water -T 300", "pressure: This field is required"),
        ("predict water -T 300 -p 5furlong", "pressure: 'furlong' is not a unit"),
        ("predict hexane -T 400 -p 1e7 --model mlir-gc", "no value"),
        ("fit octylamine --model tait", "two or more temperatures"),
        ("fit water --model tait --weight 3", "NAME=VALUE"),
        ("token nobody", "no user"),
    ],
)
def test_errors_name_the_cause(line, message):
    with pytest.raises(CommandError, match=message):
        run(line)


def test_fit_stores_a_set():
    printed = run("fit hexylamine --model mlir --source 10.1016/j.jct.2008.01.006 --pressure-range 0 100MPa")
    stored = ParameterSet.objects.last()
    assert stored.key in printed
    assert "77 points, 0 failed" in printed


def test_a_token_lasts_until_it_is_reset(admin_user):
    assert run("token admin") == run("token admin") != run("token admin --reset")
