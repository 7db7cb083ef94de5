# SPDX-License-Identifier: GPL-3.0-or-later
"""Print where under a prefix this Python looks for packages, relative to that prefix."""

import site
import sys
from pathlib import Path


def site_directory(prefix: Path) -> Path:
    """Debian uses another layout for each of /usr, /usr/local and ~/.local."""
    for searched in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
        if searched.is_relative_to(prefix / "lib"):
            return searched.relative_to(prefix)
    version = sys.version_info
    return Path(f"lib/python{version.major}.{version.minor}/site-packages")


if __name__ == "__main__":
    print(site_directory(Path(sys.argv[1])))
