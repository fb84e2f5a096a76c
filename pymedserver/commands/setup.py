"""`pymedserver setup`: an admin and a study, by asking or from options."""

import argparse
import sys
from getpass import getpass

from core.errors import Refusal
from pymedserver.commands import add_data_dir, start_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--username", help="with --study: ask nothing, and print a random password")
    parser.add_argument("--study", metavar="NAME")
    parser.add_argument("--country", default="", metavar="ISO3", help="picks the WHO risk chart")
    add_data_dir(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.username and args.study) and not sys.stdin.isatty():
        print("Give --username and --study, or run this in a terminal.", file=sys.stderr)
        return 2
    start_django(args, migrate=True)
    if args.username and args.study:
        return 0 if _create(args.username, "", args.study, args.country) else 1
    ask()
    return 0


def ask() -> None:
    """Keep asking until the answers make an admin and a study."""
    print("Create an admin and a study. Everything here can be changed later.")
    try:
        while True:
            username = input("Admin's user name: ")
            password = getpass("Password (leave empty for a random one): ")
            if password and getpass("Password again: ") != password:
                print("The two passwords differ.", file=sys.stderr)
                continue
            study = input("Name of the study: ")
            country = input("Country code, such as IND or KEN, for the WHO risk chart (optional): ")
            if _create(username, password, study, country):
                return
    except EOFError:
        sys.exit("\nNothing was created.")


def _create(username: str, password: str, study_name: str, country: str) -> bool:
    from django.db import transaction

    from users.services import accounts, studies

    generated = "" if password else accounts.random_password()
    try:
        with transaction.atomic():
            admin = accounts.register(username=username, password=password or generated)
            study = studies.found_study(admin=admin, name=study_name, country=country)
    except Refusal as refusal:
        print(refusal.message, file=sys.stderr)
        return False
    print(f"Admin: {admin.username}" + (f"  Password: {generated}" if generated else ""))
    print(f"Study: {study.pk}  Staff join it with the code {study.join_code}")
    return True
