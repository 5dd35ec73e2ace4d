from navstream.cli.start import start

raise SystemExit(start())
