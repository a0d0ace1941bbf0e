"""What the RCC field-strength method prescribes. docs/clauses.md leads from each clause to its function."""
