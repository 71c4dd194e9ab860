"""Default and prepayment over each loan's remaining life."""
