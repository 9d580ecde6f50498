from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import CommandError, CommandParser
from rest_framework.authtoken.models import Token

from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Print a user's API token, creating it if there is none."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--reset", action="store_true", help="revoke the present token first")

    def run(self, **options: Any) -> None:
        user = User.objects.filter(username=options["username"]).first()
        if user is None:
            raise CommandError(f"There is no user '{options['username']}'. Create one with createsuperuser.")
        if options["reset"]:
            Token.objects.filter(user=user).delete()
        self.stdout.write(Token.objects.get_or_create(user=user)[0].key)
