"""The sample sheet: where and when each sample was collected."""
