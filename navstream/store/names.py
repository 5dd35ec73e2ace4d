"""The names of the files in a store and in an output folder. This imports nothing, so it loads at once."""

MANIFEST = "manifest.json"
COMPRESSED_MANIFEST = "manifest.json.gz"  # what a client fetches: many static hosts compress nothing
RATES, NAVIGATION, STRUCTURE = "rates.csv", "navigation.csv", "structure.json"
SUMMARY = "summary.csv"
