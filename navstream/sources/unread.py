"""Account for the media in a data set that navstream cannot read, so that none of it vanishes."""

import logging
from collections import defaultdict
from pathlib import Path

from navstream.media.formats import first_bytes, is_picture, picture_format, unread_format
from navstream.sources.view_names import find_series, is_auxiliary

log = logging.getLogger(__name__)

_FEWEST_UNREAD_VIEWS = 4


def unread_media(folder: Path, files: list[Path], beside_views: bool) -> list[Path]:
    """The media in other formats that may be scenes. The rest of it is skipped, with a warning."""
    pictures = {file.stem: file for file in files if is_picture(file)}
    scenes, skipped = [], defaultdict(list)
    for file in (file for file in files if not is_picture(file)):
        start = first_bytes(file)
        if unread := unread_format(file, start):
            if beside_views or is_auxiliary(file.stem):
                skipped[f"{unread.name}, and not a view or a panorama"].append(file)
            elif file.stem in pictures:
                skipped[f"{unread.name}, beside a picture of the same name"].append(file)
            elif unread.kind == "data":
                skipped[
                    f"{unread.name}, with no light field found in it; name the file to learn more"
                ].append(file)
            else:
                scenes.append(file)
        elif name := picture_format(start):
            article = "an" if name == "AVIF" else "a"
            skipped[f"{article} {name} picture under another extension; rename it to have it read"].append(
                file
            )
    for reason, (first, *others) in skipped.items():
        more = f" and {len(others)} more" if others else ""
        log.warning("%s: skipping %s%s: %s", folder, first.name, more, reason)
    return scenes


def are_unread_views(files: list[Path]) -> bool:
    """Whether they are one series of still pictures, which had better fail once than file by file."""
    series = find_series(files)
    if len(files) < _FEWEST_UNREAD_VIEWS or not series or len(series[0].files) < len(files):
        return False
    unread = unread_format(files[0], first_bytes(files[0]))
    return unread is not None and unread.kind != "video"
