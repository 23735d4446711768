"""Containers whose header says where the samples lie. Each parser turns a header into an `AudioLayout`.

libsndfile does not serve for them. It misreads the placeholder sizes that pipe writers leave, hides a cut-off file,
stops at the first of several joined files, refuses integers wider than 32 bits and takes Wave64's floats for
integers. Nor can several threads read through it by position.
"""
