"""The collector: it announces the experiment, gathers the traces and judges them."""
