"""Tables as people save them: from text or a workbook to cells, to headers and rows, to blocks."""
