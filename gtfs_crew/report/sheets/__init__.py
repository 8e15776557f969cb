"""What a scheduling office hands out. Each sheet is laid out once, for the workbook and for the report to print."""
