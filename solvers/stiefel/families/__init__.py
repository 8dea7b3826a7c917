"""Problem families, one a file. The catalogue imports every module here."""
