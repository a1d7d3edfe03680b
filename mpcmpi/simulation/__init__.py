"""A simulation puts a job's parts together, advances them and observes them."""
