"""What is to be solved, apart from any grid: operators, terms and the `Model`."""
