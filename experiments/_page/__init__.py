"""`report.html`: a command's answer on one page that works offline. Nothing here needs Matplotlib."""
