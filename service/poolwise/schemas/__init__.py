"""The typed requests and answers of the service, shared by its routes, workflows and jobs."""
