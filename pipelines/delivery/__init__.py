"""What people take away: the report, and exported files. All of it is made from the warehouse."""
