"""Plan and carry out risk-limiting audits of preferential elections.

The public names are listed in `audit.api`, and are imported from here. They load on first use, so
that the command line starts quickly, and can still speak if a library fails to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from audit.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            api = import_module("audit.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'audit' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*globals(), *import_module("audit.api").__all__]
