"""Tables, as text or in a workbook."""
