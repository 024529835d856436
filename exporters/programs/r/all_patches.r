# Non-inferiority on every patch, with or without a partner. The groups, which count equally, are a crossover's
# sequences. In each, d is the mean of the first product's patches minus that of the second's, and v its variance.
all_patches <- function(rows, limit, fewest) {
  crossed <- "period" %in% names(rows)
  if (crossed) rows <- rows[order(rows$period), ]
  rows <- product_means(rows)
  n <- length(unique(rows$subject))
  first <- rows$arm == levels(rows$arm)[1]
  # A subject's earliest patch gives the sequence.
  group <- if (crossed) (first == (rows$period == 1))[match(rows$subject, rows$subject)] else rep(TRUE, nrow(rows))
  group <- factor(group, levels = if (crossed) c(TRUE, FALSE) else TRUE)
  if (any(table(group, rows$arm) < 2)) return(result(n, note = "A group has fewer than two patches of a product."))
  parts <- sapply(split(rows, group), function(own) {
    sign <- ifelse(own$arm == levels(own$arm)[1], 1, -1)
    share <- sign / ave(own$value, own$arm, FUN = length)
    u <- tapply(share * (own$value - ave(own$value, own$arm)), own$subject, sum)
    c(d = sum(share * own$value), v = sum(u^2) * length(u) / (length(u) - 1))
  })
  g <- nlevels(group)
  estimate <- sum(parts["d", ]) / g
  noninferior(n, estimate, estimate + c(-1, 1) * qt(0.95, n - g) * sqrt(sum(parts["v", ])) / g, limit, fewest)
}
