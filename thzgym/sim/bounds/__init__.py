"""The oracle and the ceiling are the two bounds against which agents are scored."""
