"""The rules of `job_shop`, in plain Python."""
