"""Where the library keeps what it could work out again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path | None:
    """A folder of this name in the user's cache, or None if it cannot be written."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("noisyneuron")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
