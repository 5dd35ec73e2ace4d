"""One store of `navstream view`: its page, and its visitors' pictures."""

import json
import threading
from collections import OrderedDict
from pathlib import Path

from navstream.caching import cached_property
from navstream.errors import StoreError
from navstream.media.colour import from_rgb, to_rgb
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.playback.client import Client
from navstream.store.reader import Store
from navstream.viewer.focus import guessed_focus
from navstream.viewer.items import Description, describe, focus_of, layout_entry, stored_bytes, summary_of
from navstream.viewer.visits import Visit, start_visit

MOST_VISITS = 4  # of all stores together, since each holds decoded pictures. An older one starts afresh.


class Visits:
    """The latest visits. The lock is held while any of them decodes."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._visits: OrderedDict[tuple[Store, str], Visit] = OrderedDict()

    def resume(self, store: Store, client: Client, visitor: str) -> Visit:
        visit = self._visits.pop((store, visitor), None) or start_visit(store, client)
        self._visits[store, visitor] = visit
        if len(self._visits) > MOST_VISITS:
            self._visits.popitem(last=False)
        return visit


class ServedStore:
    def __init__(self, path: Path, visits: Visits) -> None:
        self._path, self._store, self._visits = path, Store(path), visits
        self.summary, self.store_bytes = summary_of(self._store.manifest), stored_bytes(self._store)

    @cached_property
    def description(self) -> Description:
        with self._visits.lock:
            try:
                focus = focus_of(self._store, self._client)
            except StoreError:  # the page reports a damaged frame when it needs that frame
                focus = guessed_focus(self._store.manifest.layout.width)
        return describe(self._path, self._store, focus)

    def layout(self) -> bytes:
        with self._visits.lock:
            keeps_frames = self._client.keeps_frames
        return json.dumps(
            {"layout": layout_entry(self._store.manifest), "keeps_frames": keeps_frames}
        ).encode()

    def pictures(self, visitor: str, name: str) -> bytes:
        """A line of JSON, which is `Step` in player-source.js, and then each picture's planes."""
        with self._visits.lock:
            sent, pictures = self._visits.resume(self._store, self._client, visitor).show(name)
        manifest = self._store.manifest
        if manifest.graph.scheme.format != USUAL_FORMAT:  # which is all that a page draws
            pictures = {part: from_rgb(to_rgb(picture)) for part, picture in pictures.items()}
        step = {
            "sent": [([f.picture for f in manifest.files[file]], manifest.file_bytes(file)) for file in sent],
            "pictures": [(part, picture.width, picture.height) for part, picture in pictures.items()],
        }
        return b"".join([json.dumps(step).encode(), b"\n", *(each.to_bytes() for each in pictures.values())])

    @cached_property
    def _client(self) -> Client:
        return self._store.client()
