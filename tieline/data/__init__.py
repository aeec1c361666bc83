"""Reading data files as their publishers write them: series, weather and charging logs."""
