"""The routes of accounts, jobs and publishing."""

from django.contrib.auth import views as accounts
from django.urls import URLPattern, path, re_path, reverse_lazy

from models_eos.views import fitting, jobs
from thermo_platform.views import review

_change_password = accounts.PasswordChangeView.as_view(
    template_name="access/password.html", success_url=reverse_lazy("home")
)

pages: list[URLPattern] = [
    path("accounts/login/", accounts.LoginView.as_view(template_name="access/login.html"), name="login"),
    path("accounts/logout/", accounts.LogoutView.as_view(), name="logout"),
    path("accounts/password/", _change_password, name="password"),
    path("fit/", fitting.fit_page, name="fit"),
    path("jobs/", jobs.job_list, name="jobs"),
    re_path(r"^jobs/(?P<pk>[0-9]{1,18})/$", jobs.job_page, name="job"),
    path("parameter-sets/<slug:key>/publish/", jobs.publish_set, name="publish-set"),
    path("review/", review.review_page, name="review"),
]
