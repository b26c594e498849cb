"""What a portfolio can work on: the two relief models, and users' own problems."""
