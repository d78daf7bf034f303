"""What each call sends and how its reply is read, and the leases that calls leave behind."""
