from django.contrib.auth.hashers import Argon2PasswordHasher


class Argon2(Argon2PasswordHasher):
    """OWASP's 19 MiB profile. At Django's 100 MiB, a few sign-ins at once would fill a laptop."""

    time_cost = 2
    memory_cost = 19 * 1024
    parallelism = 1
