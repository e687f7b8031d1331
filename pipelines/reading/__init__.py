"""3. From a planner's files to typed tables."""
