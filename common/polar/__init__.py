"""Polar codes: the transform, and SC and SCL for decoding and for sampling.

U is a codeword and V = U·G. The *frozen* bits of V are given, and may have any values; the others
are its *information* bits. A *word* is a uniform random 32-bit integer.
"""
