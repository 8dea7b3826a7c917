"""Step sizes, line searches and stopping rules: the parts that algorithms share."""
