"""What is to be solved, apart from any grid: operators, formulas and the `Model`."""
