"""A fresh clone of the last commit, whose builds take their objects from ccache.

ccache reuses an object only for the same command on the same paths. So each command runs in a mount namespace
in which the clone lies at the checkout's path, and builds in an empty folder at the path of the tests' build,
with that build's settings. If ccache made that build, as in CI, next to nothing is compiled again.
"""

import os
import re
import shutil
from pathlib import Path

import pytest

from installing import CACHED, CAN_HIDE
from support import BUILD, ROOT, SANITIZED, call

NEEDS_A_CLONE = [
    pytest.mark.skipif(SANITIZED or not os.environ.get("CI"), reason="takes minutes; set CI=true to run it"),
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout"),
    pytest.mark.skipif(not CAN_HIDE, reason="hiding the checkout needs a mount namespace"),
]


def setting(name):
    return re.search(rf"^{name}:\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


class Clone:
    def __init__(self, place):
        self.source = place / "clone"
        call("git", "clone", ROOT.as_uri(), self.source)
        self.binary = (
            self.source / BUILD.relative_to(ROOT) if BUILD.is_relative_to(ROOT) else place / "binary"
        )
        self.binary.mkdir(parents=True)

        # A build with the tests checks the invariants.
        (place / "asserts.cmake").write_text("add_compile_definitions(ENTRAIN_ASSERTS)\n")
        self.flags = [*CACHED, f"-DCMAKE_PROJECT_entrain_INCLUDE={place / 'asserts.cmake'}"]
        self.flags.append(f"-DENTRAIN_WERROR={setting('ENTRAIN_WERROR')}")
        self.release = [
            f"-D{name}={setting(name)}" for name in ["CMAKE_BUILD_TYPE", "CMAKE_CXX_FLAGS_RELEASE"]
        ]

        self.environment = os.environ | {
            "CCACHE_SLOPPINESS": "pch_defines,time_macros,include_file_mtime,include_file_ctime",
            "CXX": setting("CMAKE_CXX_COMPILER"),
            # These three are for pip's builds.
            "CMAKE_ARGS": " ".join(self.flags),
            "SKBUILD_BUILD_DIR": str(BUILD),
            "PYTHONCOERCECLOCALE": "0",
        }
        # The locale is part of ccache's key, and Python sets this variable if it starts without a locale.
        if b"\0LC_CTYPE=" not in b"\0" + Path("/proc/self/environ").read_bytes():
            self.environment.pop("LC_CTYPE", None)

    def call(self, *words, **variables):
        enter = 'mount --bind "$1" "$2" && mount --bind "$3" "$4" && cd "$2" && shift 4 && exec "$@"'
        namespace = ["unshare", "--map-root-user", "--mount", "sh", "-c", enter, "sh"]
        return call(
            *namespace, self.source, ROOT, self.binary, BUILD, *words, env=self.environment | variables
        )

    def remove(self):
        shutil.rmtree(self.binary)
        shutil.rmtree(self.source)
