"""The command line. Nothing here is public but the command itself."""
