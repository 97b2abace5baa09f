"""One module for each subcommand of `bldopt`."""
