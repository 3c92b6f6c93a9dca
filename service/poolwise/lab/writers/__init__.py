"""The files that Poolwise writes: worklists for robots, and reports for people and a LIMS."""
