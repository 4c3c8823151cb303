"""Multiple series: answers that hold wherever they converge absolutely, and their continuation in ep."""
