"""What will happen over the horizon: events, actual series and the vehicles' real times."""
