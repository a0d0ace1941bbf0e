"""The RCC field-strength method as pure functions. Clause numbers are the method's own."""
