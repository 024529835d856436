# One row for each subject and product. Several patches are averaged.
product_means <- function(rows) {
  rows$value <- ave(rows$value, paste(rows$subject, rows$arm))
  rows[!duplicated(rows[c("subject", "arm")]), ]
}

# Those rows, of the subjects who have both products.
complete_pairs <- function(rows) {
  rows <- product_means(rows)
  rows <- rows[rows$subject %in% rows$subject[duplicated(rows$subject)], ]
  rows[order(rows$subject, method = "radix"), ]
}

# Non-inferiority: the interval ends at or below the limit, and there are enough subjects.
noninferior <- function(n, estimate, ends, limit, fewest) {
  result(n, estimate, ends[1], ends[2], passed = ends[2] <= limit + tolerance && n >= fewest)
}
