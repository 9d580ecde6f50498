"""The newcomer's path and a member of staff's, in Chromium."""

import os
import secrets
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

NAMES = (os.environ.get("THERMO_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# In CI a missing browser is a failure, not a skip.
pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="No Chromium on PATH. Install it, or set THERMO_CHROMIUM."
)
expect.set_options(timeout=60_000)  # ms: it only ends a test that has hung, and parallel workers share the cores


@pytest.fixture
def page(site):
    """Fails the test on a script error, a failed request, or a request to any other host."""
    problems = []

    def keep_local(route):
        if route.request.url.startswith(site.url):
            route.continue_()
        else:
            problems.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(base_url=site.url)
        page.route("**/*", keep_local)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("response", lambda response: response.status >= 400 and problems.append(response.url))
        yield page
        browser.close()
    assert problems == []


def test_search_compound_chart_and_calculator(page):
    page.goto("/")
    page.get_by_label("Find a compound").fill("hexylamine")
    page.get_by_role("button", name="Search").click()
    page.locator(".tile.best").click()
    expect(page.locator("h1")).to_have_text("1-hexanamine")
    assert page.locator(".identity img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    chart = page.locator("#density .chart").first
    expect(chart.locator(".scatterlayer .point")).to_have_count(217)
    expect(chart.locator(".scatterlayer .js-line")).to_have_count(12)

    page.get_by_role("link", name="Calculate", exact=True).click()
    page.get_by_label("Model").select_option("mlir-gc")
    page.get_by_label("Isotherm", exact=True).check()
    page.get_by_label("Temperature", exact=True).fill("50")
    page.get_by_label("Unit of temperature").select_option("degC")
    page.get_by_label("Molar density", exact=True).check()
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("tbody tr").last).to_contain_text("7.92894")
    expect(page.locator(".chart .scatterlayer .js-line")).to_have_count(4)  # two curves, each with its interval
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 22


def test_admin_entry(site, page):
    password = secrets.token_urlsafe()
    arguments = ("createsuperuser", "--noinput", "--username=curator", "--email=curator@example.org")
    assert site.run(*arguments, DJANGO_SUPERUSER_PASSWORD=password)[0] == 0
    page.goto("/admin/compounds/dataset/add/")
    page.get_by_label("Username").fill("curator")
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()

    for field, typed, option in (
        ("source", "je800786k", "10.1021/je800786k"),
        ("components-0-compound", "111-26-2", "1-hexanamine"),
    ):
        page.locator(f"#id_{field} + .select2").click()
        page.locator(".select2-search__field").fill(typed)
        page.locator(".select2-results__option", has_text=option).click()
    page.get_by_label("Property").select_option("mass_density")
    page.get_by_label("Kind").select_option("calculated")
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_label("Rows").fill("300 0.1 759.1\n300 10 766.2")
    page.get_by_role("button", name="Add the points").click()
    expect(page.locator(".messagelist")).to_contain_text("Added 2 points")

    page.get_by_role("link", name="View on site").click()
    expect(page.locator("#points tbody tr").last).to_contain_text("766.2")
    expect(page.locator(".chart .scatterlayer .point")).to_have_count(2)

    # Leave the catalogue as the other tests expect it.
    page.get_by_role("link", name="Edit", exact=True).click()
    page.get_by_role("link", name="Delete", exact=True).click()
    page.get_by_role("button", name="Yes").click()
    expect(page.locator(".messagelist")).to_contain_text("deleted successfully")


def test_the_api_docs_work_offline(page):
    page.goto("/api/v1/docs/")
    expect(page.locator('[data-path="/api/v1/predict/"]')).to_have_count(2)
