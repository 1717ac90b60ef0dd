"""One module a command: from what was asked, through reading and estimation, to a Result."""
