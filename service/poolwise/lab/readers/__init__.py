"""Readers of the files that labs bring: sample lists, designs, result tables and qPCR exports."""
