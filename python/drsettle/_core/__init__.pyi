from collections.abc import Sequence
from datetime import date

from .baseline import *  # noqa: F403
from .lipa import *  # noqa: F403
from .lipa_checks import *  # noqa: F403
from .miso import *  # noqa: F403
from .nyiso import *  # noqa: F403

__version__: str

def holidays(calendar: str | Sequence[date], first_year: int, last_year: int) -> list[date]: ...
