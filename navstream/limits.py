"""The largest inputs accepted. Readers check these before they allocate."""

MAX_PANORAMA_PIXELS = 32768 * 16384
MAX_PICTURE_PIXELS = 8192 * 4352  # the most that HEVC level 6.2 allows
MAX_PICTURE_SIDE = 16888  # likewise
MAX_METADATA_BYTES = 64 << 20  # of a picture
MAX_VIEWS = 4225  # 65 x 65
MAX_ARRAY_SAMPLES = 1 << 32  # of a light field in one array, which a worker holds as bytes
MAX_UNITS = 4096
MAX_AXES = 12  # of a picture set
MAX_LABEL_LETTERS = 100  # of the name of one of its pictures or axes, or of a value
MAX_MOVES = 30_000_000  # rows of a navigation table that is made from a first-order one
MAX_LIFETIME = 4096
MAX_TABLE_BYTES = 1 << 30
MAX_MANIFEST_BYTES = 64 << 20
MAX_TRACE_BYTES = 256 << 20
MAX_FRAMES = 1 << 19
MAX_FRAME_BYTES = 4 * MAX_PICTURE_PIXELS

REQUEST_BYTES = 400  # about what the headers of a request and its response take
DEFAULT_PICTURE_MEMORY_BYTES = 256 << 20  # of decoded pictures, for a client that keeps its frames
GARBAGE_THRESHOLD = 50_000  # new objects between collections; Python's 700 costs a small run 4% of its time
