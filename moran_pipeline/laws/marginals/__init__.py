"""The law of one allele's count, and the law of a sample."""
