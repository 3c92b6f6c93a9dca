"""Long calls that are answered at once and done later, by whichever process is free."""
