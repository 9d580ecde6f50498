"""Run inside a copy of the product that has the frothing model. It prints what a user of that copy finds."""

import json

import django
import numpy as np
from django.core.management import call_command

django.setup()

from django.contrib.auth.models import User  # noqa: E402
from rest_framework.test import APIClient  # noqa: E402

from compounds.models import Compound, Dataset, Point, Source  # noqa: E402

NAME = "frothing_temperature"
call_command("migrate", verbosity=0)
hexane = Compound.objects.create(name="hexane", smiles="CCCCCC")
for paper, offset in enumerate((-0.1, 0.0, 0.1)):
    dataset = Dataset.objects.create(source=Source.objects.create(title=f"Made up {paper}"), property=NAME)
    dataset.set_compounds([hexane])
    pressures = np.geomspace(5e4, 5e6, 8)
    values = 340 + 30 * np.log(pressures / 1e5) + offset
    Point.objects.add(
        dataset, [Point(temperature=t, pressure=p, value=t) for t, p in zip(values, pressures, strict=True)]
    )

client = APIClient(HTTP_HOST="localhost")
client.force_authenticate(User.objects.create_superuser("curator"))
question = {"components": "hexane", "properties": NAME}
calculator = {"compound": "hexane", "property": NAME, "pressure": "0.1", "temperature": ""}
answers = {
    "models": client.get("/api/v1/models/", {"page_size": 100}),
    "fit": client.post("/api/v1/fits/", {"model": "frothing", "compound": "hexane"}, format="json"),
    "auto": client.get("/api/v1/predict/", question | {"pressure": [1e5, 1e8]}),
    "no pressure": client.get("/api/v1/predict/", question | {"temperature": 300}),
    "deviations": client.get("/api/v1/deviations/", {"compound": "hexane"}),
    "accuracy": client.get("/api/v1/accuracy/", {"model": "frothing", "family": "all"}),
}
pages = {
    "calculator": client.get("/calculator/", calculator),
    "comparison": client.get("/compare/", {"compound": "hexane", "model": "frothing"}),
    "accuracy": client.get("/accuracy/", {"property": NAME}),
    "compound": client.get(hexane.get_absolute_url()),
}
found = {
    "api": {name: response.json() for name, response in answers.items()},
    "pages": {name: response.content.decode() for name, response in pages.items()},
}
print(json.dumps(found))
