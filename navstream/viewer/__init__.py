"""Look around in a store from a browser: through a local server, or as a static site."""
