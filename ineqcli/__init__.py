"""Statistical inference on inequality and poverty. The command line is the interface; these modules are internal."""

__version__ = "0.1.0"
