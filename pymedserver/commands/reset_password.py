"""`pymedserver reset-password`: for an account that no study's admin may reset."""

import argparse
import sys

from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("username")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    start_django(args, migrate=True)
    from users import usernames
    from users.models import User
    from users.services import accounts

    user = User.objects.filter(username=usernames.canonical(args.username)).first()
    if user is None:
        print(f"There is no account {args.username!r}.", file=sys.stderr)
        return 1
    print(accounts.replace_password(by=None, user=user))
    return 0
