"""The forms that a scene can come in. To add one, write a file with a `Form`, and list it here."""

from navstream.sources.forms.array import ARRAY
from navstream.sources.forms.cube import CUBE
from navstream.sources.forms.cylinder import CYLINDER
from navstream.sources.forms.form import Form
from navstream.sources.forms.lenslet import LENSLET
from navstream.sources.forms.mosaic import MOSAIC
from navstream.sources.forms.numbered import SEQUENCE, SPIN
from navstream.sources.forms.quilt import QUILT
from navstream.sources.forms.table import TABLE

# Each is asked in turn. The pictures that are left are the views of a light field, or panoramas.
FORMS: tuple[Form, ...] = ARRAY, QUILT, CUBE, CYLINDER, LENSLET, MOSAIC, SPIN, SEQUENCE

__all__ = ["ARRAY", "CUBE", "FORMS", "SEQUENCE", "SPIN", "TABLE"]
