"""Results in the forms that leave the program: JSON, terminal reports and .npz archives."""
