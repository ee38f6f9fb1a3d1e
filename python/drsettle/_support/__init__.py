"""What every other package uses: errors, findings, tables, arguments and safe writing."""
