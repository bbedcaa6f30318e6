"""What the third-party folder of the Debian package and of the wheel must hold."""

import re
from pathlib import Path

from support import ROOT, call


def notice_of(package):
    return Path("/usr/share/doc", package, "copyright").read_bytes()


def assert_has_notices(folder, *more_packages):
    """The libraries are taken from the list in ./dev, which deploy/notices does not read."""
    listed = re.search(r"build_packages=\((.*?)\)", (ROOT / "dev").read_text(), re.S)[1].split()
    libraries = [name for name in listed if name.endswith("-dev") or name.startswith("libjs-")]
    libraries.remove("libboost-dev")  # which only depends on the package that has the headers
    files = ["/usr/include/boost/asio.hpp", call("c++", "-print-file-name=libstdc++.a").strip()]
    libraries += [call("dpkg-query", "--search", file).split(":")[0] for file in files]
    assert {"libjs-chart.js", "libmatio-dev", "libspdlog-dev"} < set(libraries)

    for package in [*libraries, *more_packages]:
        notice = (folder / f"{package}.copyright").read_bytes()
        assert notice == notice_of(package) and f"\n  {package} " in (folder / "README").read_text()
        for name in re.findall(rb"/usr/share/common-licenses/([\w.-]*\w)", notice):
            if Path("/usr/share/common-licenses", name.decode()).exists():
                assert (folder / "common-licenses" / name.decode()).stat().st_size > 1000
    assert not (folder / "libgtest-dev.copyright").exists(), "only the tests use it"
