import re
from typing import Any

from django.contrib.auth.models import Group, User
from django.core.management.base import CommandError, CommandParser

from thermo_platform.access.roles import ROLES, ensure_roles, group_name
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Give a user a role. A new user is created with no password: set one with changepassword, or use a token."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("role", choices=["visitor", *ROLES])

    def run(self, **options: Any) -> None:
        name, role = options["username"], options["role"]
        if not (user := User.objects.filter(username=name).first()):
            if role == "visitor" or len(name) > 150 or not re.fullmatch(r"[\w.@+-]+", name):
                raise CommandError(f"There is no user {name!r}, and none is created for that name and role.")
            user = User.objects.create_user(name)
        ensure_roles()  # in case an administrator has deleted the group
        user.groups.remove(*Group.objects.filter(name__in=map(group_name, ROLES)))
        user.groups.add(*Group.objects.filter(name=group_name(role)))
        user.is_staff = user.is_superuser or role == "curator"  # curators edit in the admin
        user.save()
        self.stdout.write(f"{name} is now a {role}.")
