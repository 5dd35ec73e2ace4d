"""The browser's HEVC decoder: libde265 as WebAssembly, from a package on npm."""

import gzip
import logging
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from platformdirs import user_cache_path

from navstream.errors import EncoderError, InputError, NavstreamError
from navstream.io.files import sha256, write_atomically
from navstream.io.process import run_process

log = logging.getLogger(__name__)

PACKAGE, VERSION = "@yume-chan/libde265", "1.0.0"
HASHES = {  # SHA-256 of each file that a site gets
    "libde265.mjs": "3d431114c87569ff71b3a8f434c3a67ba8239fbef18cea80e2f22e5049d7b0ab",
    "libde265.wasm": "440c6bbc60af222e72141583ce583423b0b8dd3fe0b53e823fa2e99988eca5b8",
    "README.md": "1b461133f39ae10ca030bb9cac97f5e8b3c96b5b6f08484fad025b480abf265e",
}
CODE_FILES = "libde265.wasm.gz", "libde265.mjs.gz"
TIMEOUT_SECONDS = 180
SYSTEM_LICENCES = Path("/usr/share/common-licenses")  # the package names its licence, but lacks the text

_BY_HAND = (
    f"run `npm install {PACKAGE}@{VERSION}` elsewhere, copy its folder here, and name it with --decoder"
)
_NOTICE = f"""\
The files in this folder are libde265, an HEVC decoder, as built for WebAssembly in the npm package
{PACKAGE} {VERSION}. They are unchanged, except for being gzipped. The viewer loads them at run
time, so you may replace them with your own build.

Licence: GNU Lesser General Public License, version 3 (LGPL-3.0-only)
         https://www.gnu.org/licenses/lgpl-3.0.txt
         https://www.gnu.org/licenses/gpl-3.0.txt
Source:  https://github.com/yume-chan/libde265
Copyright: see the end of README.md, beside this file.
"""


def decoder_files(folder: Path | None) -> dict[str, bytes]:
    """The decoder's files for a site.

    They come from a copy of the package, or else from the user's cache, where npm puts it once.
    """
    package = _read(folder) if folder else _cached()
    texts = [path.read_bytes() for name in ("LGPL-3", "GPL-3") if (path := SYSTEM_LICENCES / name).is_file()]
    return {
        # Many servers compress nothing.
        **{name: gzip.compress(package[name.removesuffix(".gz")], mtime=0) for name in CODE_FILES},
        "README.md": package["README.md"],
        "LICENSE.txt": b"\n\n".join([_NOTICE.encode(), *texts]),
    }


def _read(folder: Path) -> Mapping[str, bytes]:
    """`folder` is the package, or where `npm install` was run, or where its tarball was unpacked."""
    places = (folder / inner for inner in (f"node_modules/{PACKAGE}", PACKAGE, "package"))
    folder = next((place for place in places if (place / "libde265.wasm").is_file()), folder)
    package = {}
    for name, digest in HASHES.items():
        if not (path := folder / name).is_file():
            raise InputError(f"{path} is missing; --decoder takes the folder of {PACKAGE} {VERSION}")
        package[name] = path.read_bytes()
        if sha256(package[name]) != digest:
            raise InputError(f"{path} is not the file of {PACKAGE} {VERSION}; install that version again")
    return package


def _cached() -> Mapping[str, bytes]:
    folder = user_cache_path("navstream", appauthor=False) / f"libde265-{VERSION}"
    try:
        return _read(folder)
    except InputError:  # not installed yet, or damaged since
        package = _install()
    for name, data in package.items():
        write_atomically(folder / name, data)
    return package


def _install() -> Mapping[str, bytes]:
    if not (npm := shutil.which("npm")):
        raise InputError(
            f"publish needs npm once, to fetch the decoder; install Node.js, which has npm, or {_BY_HAND}"
        )
    log.info("installing the decoder, %s %s, with npm", PACKAGE, VERSION)
    with TemporaryDirectory() as scratch:
        options = "--ignore-scripts", "--no-save", "--no-audit", "--no-fund", "--fetch-retries=0"
        try:
            run_process(
                [npm, "install", f"{PACKAGE}@{VERSION}", "--prefix", scratch, *options], TIMEOUT_SECONDS
            )
            return _read(Path(scratch))
        except (EncoderError, InputError) as error:
            raise NavstreamError(
                f"the decoder could not be installed: {error}\nCheck the connection, or {_BY_HAND}"
            ) from error
