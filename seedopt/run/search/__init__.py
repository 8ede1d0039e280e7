"""One search, from its request to its result: choosing the strategy, running it in time, and what it proves."""
