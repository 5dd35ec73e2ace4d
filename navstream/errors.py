"""The exceptions that navstream raises. A message names the file, the cause and the remedy."""


class NavstreamError(Exception):
    """Any failure that navstream can explain. The command line exits with status 1."""


class InputError(NavstreamError):
    """A file or a setting cannot be used as given. The command line exits with status 2."""


class OutOfReach(InputError):
    """A quality that no QP gives."""


class StoreError(InputError):
    """A store's manifest or one of its frames is missing, damaged or too new."""


class EncoderError(NavstreamError):
    """An encoder or decoder is missing, failed, or disagreed with its counterpart."""
