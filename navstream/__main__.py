from navstream.cli.main import program

raise SystemExit(program())
