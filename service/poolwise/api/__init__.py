"""The HTTP API: a router for each resource, and what guards them."""
