"""The pages of accounts."""

from django.contrib.auth import views
from django.urls import path, reverse_lazy

_sign_in = views.LoginView.as_view(template_name="thermo_platform/access/login.html")
_change_password = views.PasswordChangeView.as_view(
    template_name="thermo_platform/access/password.html", success_url=reverse_lazy("home")
)

urlpatterns = [
    path("accounts/login/", _sign_in, name="login"),
    path("accounts/logout/", views.LogoutView.as_view(), name="logout"),
    path("accounts/password/", _change_password, name="password"),
]
