"""One module or package a command: from a Request to a Report. What two commands share is in study."""
