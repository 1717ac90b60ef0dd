"""One module or package a command: from a Request to a Result. What two commands share is in study."""
