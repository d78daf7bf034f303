"""Problems that are not boxes, each beside its peers."""
