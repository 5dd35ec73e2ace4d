from navstream.cli.main import main

raise SystemExit(main())
