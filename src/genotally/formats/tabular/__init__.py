"""Tables however they were saved: text, workbooks, headers, dates and numbers."""
