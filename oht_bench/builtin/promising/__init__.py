"""Sequential tests that are told the error that they may make, and nothing about the laws."""
