"""The polar transform and the successive-cancellation kernels."""
