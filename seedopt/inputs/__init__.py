"""From a job's options, and the files that they name, to the problem, the families and the request for a search."""
