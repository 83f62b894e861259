"""Tables as people keep them: from text, workbooks and data frames to streams and areas."""
