"""The experiments of the paper, behind `thzgym reproduce`."""
