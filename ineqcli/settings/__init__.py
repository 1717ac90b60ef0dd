"""Each option, once. Click, settings files, the Python keywords and the reference are all made from these."""
