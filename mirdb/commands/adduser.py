"""Add a user, and print a password and, last, an API token."""

from argparse import ArgumentParser, Namespace

from analysis.errors import InputError
from mirdb.startup import open_archive


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--curator", action="store_true", help="may upload, correct and publish")
    parser.add_argument(
        "--reset", action="store_true", help="give an existing user a new password and token"
    )


def run(arguments: Namespace) -> int:
    open_archive()
    from django.contrib.auth.models import User

    from mirdb.catalog.accounts import add_user, renew_credentials

    if not arguments.reset:
        credentials = add_user(arguments.name, curator=arguments.curator)
    elif user := User.objects.filter(username__iexact=arguments.name).first():
        user.is_staff |= arguments.curator
        credentials = renew_credentials(user)
    else:
        raise InputError(f"{arguments.name}: there is no such user. Leave out --reset to add one.")
    role = "Curator" if credentials.user.is_staff else "Member"
    print(f"{role}: {credentials.user.username}")
    print(f"Password: {credentials.password}")
    print(f"API token:\n{credentials.token}")
    return 0
