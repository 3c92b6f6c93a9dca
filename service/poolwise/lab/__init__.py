"""Plates, Ct calling, and the files that labs read and write."""
