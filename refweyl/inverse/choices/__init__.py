"""What the paper leaves to its user: the number of terms, the shift, the weights and the verdict."""
