"""The HTML report: its sections, its methods text and its markup."""
