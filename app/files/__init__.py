"""Files that people bring and take away: spreadsheets in, exports out."""
