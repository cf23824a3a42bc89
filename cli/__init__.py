"""The braindev command line: parse, call the library, print."""
