"""Paths, folders, partitions and archives to the files that they hold."""
