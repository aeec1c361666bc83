"""The commands and the terminal. Each command imports what is heavy only once it runs."""
