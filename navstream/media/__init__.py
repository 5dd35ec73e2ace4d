"""Pictures: read their files, convert their colour and measure their quality."""
