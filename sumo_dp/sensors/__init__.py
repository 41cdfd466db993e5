"""Loops, probes and trip lines: what each vehicle contributes to each release."""
