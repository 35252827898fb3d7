"""What the columns of a file or a data frame are for."""
