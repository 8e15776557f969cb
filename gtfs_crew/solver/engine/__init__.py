"""Set partitioning by column generation, for any kind of column that a `Problem` supplies."""
