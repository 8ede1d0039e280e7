"""Every option, declared once. The command line imports these modules, so they import nothing heavy at the top."""
