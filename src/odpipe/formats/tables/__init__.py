"""Tables as people save them, in CSV or in a workbook."""
