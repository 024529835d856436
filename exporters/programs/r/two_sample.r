# Equivalence: the pooled-variance 95% interval for first minus second lies within the limits.
two_sample <- function(rows, limits) {
  values <- split(rows$value, rows$arm)
  n <- nrow(rows)
  if (n < 3 || any(lengths(values) == 0)) return(result(n, note = "It needs three subjects, and one in each arm."))
  estimate <- mean(values[[1]]) - mean(values[[2]])
  constant <- all(abs(rows$value - ave(rows$value, rows$arm)) < tolerance)
  ends <- if (constant) rep(estimate, 2) else t.test(values[[1]], values[[2]], var.equal = TRUE)$conf.int
  result(n, estimate, ends[1], ends[2], passed = inside(ends[1], ends[2], limits))
}
