"""Real running times: records are matched to the trips of a day, learnt from, and replayed through a schedule."""
