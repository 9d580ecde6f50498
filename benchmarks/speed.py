"""Speed with the whole catalogue loaded: `python -m benchmarks.speed`.

Requests go over loopback to `thermo-platform serve`, one at a time.
"""

import http.client
import json
import random
import re
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import numpy as np

from .common import MANAGE, best_time, installation, largest_child, table

STATES = 1_000_000
REQUESTS = 100
TWENTY = (
    "water; methanol; ethanol; 1-propanol; 1-butanol; 1-pentanol; 1-hexanol; 2-propanol; pentane; hexane; heptane; "
    "octane; nonane; decane; dodecane; cyclohexane; toluene; benzene; acetone; ethyl acetate"
)


def models():
    from CoolProp.CoolProp import PropsSI

    from compounds.identity.resolve import resolve
    from models_eos.physics.liquids.volumetric import LiquidModel
    from models_eos.services.prediction.selection import Selector

    rng = np.random.default_rng(0)
    t, p = rng.uniform(295, 360, STATES), rng.uniform(1e6, 1e8, STATES)
    peer = 20_000 / best_time(lambda: PropsSI("D", "T", t[:20_000], "P", p[:20_000], "Heptane"), 3)
    rows = []
    heptane = [resolve("heptane")]
    for name, bound in Selector([heptane]).available(heptane).items():
        if not isinstance(bound.model, LiquidModel):
            continue
        one, every = (
            STATES / best_time(lambda names=names, model=bound.model: model.evaluate(names, t, p))
            for names in (["mass_density"], LiquidModel.properties)
        )
        rows.append([name, f"{one / 1e6:.1f}", f"{every / 1e6:.1f}", f"{one / peer:.0f}"])
    table(
        f"Heptane on one core, in million states a second. CoolProp's reference equation does {peer / 1e6:.3f}.",
        ["model", "density", "all five properties", "density, times CoolProp"],
        rows,
    )


def cases():
    """For each kind of request, (path, body) pairs spread over the catalogue."""
    from django.db.models import Sum

    from compounds.models import Compound, Dataset, Group
    from models_eos.models import ParameterSet

    def sample(rows):
        return random.Random(0).choices(list(rows), k=REQUESTS)

    def prediction(component):
        body = {"components": [component], "properties": ["mass_density"], "temperature": 320, "pressure": 1e7}
        return "/api/v1/predict/", json.dumps(body)

    compounds = sample(Compound.objects.all())
    fitted = sample(Compound.objects.filter(set_components__parameter_set__model="tait"))
    largest = list(Compound.objects.annotate(n=Sum("components__dataset__point_count", default=0)).order_by("-n")[:10])
    big = list(Dataset.objects.order_by("-point_count")[:5])
    pages = {
        "home": ["/"] * 50,
        "search by name": [f"/compounds/?search={quote(c.name)}" for c in compounds],
        "search with a typo": [f"/compounds/?search={quote(c.name[:-2] + 'q')}" for c in compounds],
        "compound": [c.get_absolute_url() for c in compounds],
        "compound, the ten with most data": [c.get_absolute_url() for c in largest] * 5,
        "dataset list": [f"/datasets/?page={page}" for page in sample(range(1, 260))],
        "dataset": [d.get_absolute_url() for d in sample(Dataset.objects.all())],
        "dataset, the five largest": [d.get_absolute_url() for d in big] * 10,
        "group": [g.get_absolute_url() for g in Group.objects.all()] * 5,
        "parameter set": [s.get_absolute_url() for s in sample(ParameterSet.objects.only("key"))],
        "comparison": [f"/compare/?compound={c.inchikey}" for c in fitted],
        "list of mixtures": ["/mixtures/"] * 20,
        "accuracy": ["/accuracy/"] * 20,
        "amine study": ["/studies/amines/"] * 20,
        "admin, 10,245 points": [
            f"/admin/compounds/{url}" for url in (f"dataset/{big[0].pk}/change/", f"point/?dataset={big[0].pk}")
        ]
        * 20,
    }
    chains = ("C" * n + end for n in range(4, 44) for end in ("N", "O", "C(C)N", "C(C)=O", "C(=O)O"))
    return {name: [(path, None) for path in paths] for name, paths in pages.items()} | {
        "one-state prediction, by name": [prediction(c.name) for c in fitted],
        "one-state prediction, a viscosity with no pressure": [
            ("/api/v1/predict/", json.dumps({"components": c.inchikey, "properties": "viscosity", "temperature": 313}))
            for c in sample(Compound.objects.filter(set_components__parameter_set__model="liquid-viscosity"))
        ],
        "one-state prediction, new SMILES": [prediction(smiles) for smiles in chains],
    }


def staff_cookie():
    from django.contrib.auth.models import User
    from django.test import Client

    client = Client()
    client.force_login(User.objects.create_superuser("benchmark"))
    return f"sessionid={client.cookies['sessionid'].value}"


def answer_to(port, path, body=None):
    """The status, and the seconds that it took."""
    start, link = time.perf_counter(), http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    link.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
    response = link.getresponse()
    response.read()
    link.close()
    return response.status, time.perf_counter() - start


def overload(port):
    """Eight requests at once, each for 2,000 states of a mixture of 20 compounds, while another client polls."""
    mixture = {"model": "pcsaft", "components": TWENTY.split("; "), "mole_fractions": [0.05] * 20, "pressure": 1e6}
    body = json.dumps(mixture | {"properties": "mass_density", "temperature": np.linspace(300, 350, 2000).tolist()})
    with ThreadPoolExecutor(8) as pool:
        heavy, polls = [pool.submit(answer_to, port, "/api/v1/predict/", body) for _ in range(8)], []
        while not all(request.done() for request in heavy):
            polls += [answer_to(port, "/healthz"), answer_to(port, "/")]
    rows = []
    for name, answers in (("the eight", [request.result() for request in heavy]), ("/healthz and home", polls)):
        rows.append([name, dict(Counter(status for status, _ in answers)), f"{max(took for _, took in answers):.1f}"])
    table("Under overload", ["requests", "statuses", "slowest / s"], rows)


def requests():
    work, cookie, rows = cases(), staff_cookie(), []
    with subprocess.Popen([*MANAGE, "serve", "--port=0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.search(r":(\d+)/", server.stdout.readline())[1])
            for name, calls in work.items():
                headers = {"Content-Type": "application/json"} | ({"Cookie": cookie} if "admin" in name else {})
                times = []
                for path, body in calls:
                    start = time.perf_counter()
                    link = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
                    link.request("POST" if body else "GET", path, body, headers)
                    response = link.getresponse()
                    response.read()
                    link.close()
                    times.append(1000 * (time.perf_counter() - start))
                    assert response.status == 200, (path, body, response.status)
                rows.append([name, len(times), *(f"{value:.0f}" for value in np.percentile(times, [50, 95]))])
            overload(port)
            print(f"\nThe largest web worker peaked at {largest_child(server):.0f} MB.")
        finally:
            server.terminate()
    table("Response times", ["request", "count", "median / ms", "95th percentile / ms"], rows)


if __name__ == "__main__":
    with installation() as seconds:
        print(f"The first load took {seconds:.0f} s, from starting Python to the last parameter set.")
        models()
        requests()
