"""The modes: how each one plans and codes frames. `playback` has their clients.

Importing this loads no encoder and no heavy library.
"""

from collections.abc import Mapping

from navstream.modes.direct import Direct
from navstream.modes.layered import Layered
from navstream.modes.merged import Merged
from navstream.modes.mode import Mode

MODES: Mapping[str, Mode] = {mode.name: mode for mode in (Merged(), Direct(), Layered())}
