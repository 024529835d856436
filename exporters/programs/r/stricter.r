# The deciding analysis: the pairs if every patch has its partner. Otherwise it is the one of the pairs and all
# patches that has the higher upper end, and it passes only if both do.
stricter <- function(rows, limit, fewest) {
  pairs <- if ("period" %in% names(rows)) crossover(rows, limit, fewest) else paired(rows, limit, fewest)
  every <- all_patches(rows, limit, fewest)
  if (pairs$subjects == every$subjects || is.na(pairs$upper)) return(pairs)
  if (is.na(every$upper)) return(every)
  deciding <- if (every$upper > pairs$upper + tolerance) every else pairs
  deciding$passed <- pairs$passed && every$passed
  deciding
}
