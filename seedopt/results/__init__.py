"""Each kind of result, with its text. The command line imports these at its start, so they import nothing heavy."""
