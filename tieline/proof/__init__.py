"""The lower bound and the central MILP. They judge schedules, and never bid."""
