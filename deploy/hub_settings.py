"""Give a hub's page a password if it has none, and print it: `hub_settings.py CONFIG`."""

import secrets
import sys
from pathlib import Path

from edge.config.passwords import write_password
from edge.config.settings import load_settings
from edge.config.writing import save_settings


def main(config: Path) -> None:
    settings = load_settings(config)
    password_file = Path(settings.page.password_file or config.with_name("hub-password.hash"))
    if not settings.page.password_file:
        save_settings(settings.updated(page=settings.page.updated(password_file=str(password_file))), config)
    if not password_file.exists():
        password = "-".join(secrets.token_hex(2) for _ in range(4))
        write_password(password_file, password)
        print(password)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
