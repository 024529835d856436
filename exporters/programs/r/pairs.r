# One row for each subject and product, of the subjects who have both. Several patches are averaged.
complete_pairs <- function(rows) {
  rows$value <- ave(rows$value, paste(rows$subject, rows$arm))
  rows <- rows[!duplicated(rows[c("subject", "arm")]), ]
  rows <- rows[rows$subject %in% rows$subject[duplicated(rows$subject)], ]
  rows[order(rows$subject, method = "radix"), ]
}
