"""From a scenario to a plan: each kind of source, the clock and the defaults."""
