"""Which objects are facilities, what they answer to, and what shape they have."""
