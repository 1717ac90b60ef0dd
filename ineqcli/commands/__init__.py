"""The command line, in Click alone. Heavy modules are imported only once a command runs."""
