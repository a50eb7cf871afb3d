"""The parts of the trainers. Only these need torch, and nothing else imports them."""
