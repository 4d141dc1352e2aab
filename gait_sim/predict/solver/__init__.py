"""A Gauss-Newton SQP for problems whose variables couple only to their neighbours in time."""
