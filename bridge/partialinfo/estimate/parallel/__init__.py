"""Running tasks in threads or on a cluster."""
