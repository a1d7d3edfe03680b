"""The `mpcmpi` command, with one module for each subcommand. These modules only parse arguments and print."""
