"""A whole book, and what moves its capital: attribution, stress, pricing and the back-test."""
