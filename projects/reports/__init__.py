"""Reports: runs become one description, which is rendered as PDF, HTML or a workbook."""
