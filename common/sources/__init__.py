"""Source codes: each describes a source with memory in a given number of bits."""
