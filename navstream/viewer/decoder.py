"""The WebAssembly decoders that a site may hold. They come from packages on npm."""

import gzip
import logging
import shutil
import zlib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from platformdirs import user_cache_path

from navstream.codec.wasm import WasmDecoder
from navstream.errors import EncoderError, InputError, NavstreamError
from navstream.io.files import sha256, write_atomically
from navstream.io.process import run_process

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 180


def decoder_files(
    decoder: WasmDecoder, given: Path | None, earlier: Sequence[Mapping[str, bytes]]
) -> dict[str, bytes]:
    """The decoder's files for a site's folder of code. Wherever they come from, their hashes are checked.

    They come from a copy of the package that was given, from one of the site's `earlier` folders of code, or
    else from the user's cache, where npm puts the package once.
    """
    names = [f"{decoder.folder}/{file.name}" for file in decoder.files]
    in_site = next((code for code in earlier if _holds_pinned(code, names, decoder)), None)
    if in_site and not (given and _package_folder(decoder, given)):
        found = [in_site[name] for name in names]
    else:
        script, binary, notice = (_read(decoder, given) if given else _cached(decoder)).values()
        found = [gzip.compress(script, mtime=0), gzip.compress(binary, mtime=0), notice]
    texts = (files("navstream.viewer").joinpath("licences", name).read_bytes() for name in decoder.licences)
    return {**dict(zip(names, found, strict=True)), decoder.licence_file: b"\n\n".join(texts)}


def _holds_pinned(code: Mapping[str, bytes], names: Sequence[str], decoder: WasmDecoder) -> bool:
    try:
        contents = [gzip.decompress(code[name]) if name.endswith(".gz") else code[name] for name in names]
    except (KeyError, OSError, EOFError, zlib.error):
        return False
    return list(map(sha256, contents)) == [file.sha256 for file in decoder.files]


def _package_folder(decoder: WasmDecoder, folder: Path) -> Path | None:
    """`folder` is the package, or where `npm install` was run, or where its tarball was unpacked."""
    places = (
        folder / inner for inner in (f"node_modules/{decoder.package}", decoder.package, "package", ".")
    )
    return next((place for place in places if (place / decoder.files[1].path).is_file()), None)


def _read(decoder: WasmDecoder, folder: Path) -> Mapping[str, bytes]:
    wanted, folder = f"{decoder.package} {decoder.version}", _package_folder(decoder, folder) or folder
    package = {}
    for name, _, digest in decoder.files:
        if not (path := folder / name).is_file():
            raise InputError(f"{path} is missing; --decoder takes the folder of {wanted}")
        package[name] = path.read_bytes()
        if sha256(package[name]) != digest:
            raise InputError(f"{path} is not the file of {wanted}; install that version again")
    return package


def _cached(decoder: WasmDecoder) -> Mapping[str, bytes]:
    folder = user_cache_path("navstream", appauthor=False) / f"{decoder.name}-{decoder.version}"
    try:
        return _read(decoder, folder)
    except InputError:  # not installed yet, or damaged since
        package = _install(decoder)
    for name, data in package.items():
        write_atomically(folder / name, data)
    return package


def _install(decoder: WasmDecoder) -> Mapping[str, bytes]:
    if not (npm := shutil.which("npm")):
        raise InputError(
            "publish needs npm once, to fetch the decoder; install Node.js, which has npm, "
            f"or {_by_hand(decoder)}"
        )
    log.info("installing the decoder, %s %s, with npm", decoder.package, decoder.version)
    with TemporaryDirectory() as scratch:
        options = "--ignore-scripts", "--no-save", "--no-audit", "--no-fund", "--fetch-retries=0"
        command = [npm, "install", f"{decoder.package}@{decoder.version}", "--prefix", scratch, *options]
        try:
            run_process(command, TIMEOUT_SECONDS)
            return _read(decoder, Path(scratch))
        except (EncoderError, InputError) as error:
            raise NavstreamError(
                f"the decoder could not be installed: {error}\nCheck the connection, or {_by_hand(decoder)}"
            ) from error


def _by_hand(decoder: WasmDecoder) -> str:
    install = f"npm install {decoder.package}@{decoder.version}"
    return f"run `{install}` elsewhere, copy its folder here, and name it with --decoder"
