"""From a source and options to judged schedules: one day, several days, and weekly lines."""
