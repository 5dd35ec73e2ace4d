"""Read pictures, find light fields and panoramas, convert colour and measure quality."""
