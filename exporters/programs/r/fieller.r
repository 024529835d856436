# Equivalence: Fieller's 90% interval for the ratio of the means, first over second, lies within the limits.
fieller <- function(rows, limits, weights) {
  n <- nrow(rows)
  fit <- ls_means(rows, weights)
  if (!is.null(fit$fault)) return(result(n, note = fit$fault))
  m <- fit$means
  v <- fit$covariance * qt(0.95, fit$df)^2
  # The ends are the roots in r of (m1 - r m2)^2 = v11 - 2 r v12 + r^2 v22.
  a <- m[2]^2 - v[2, 2]
  if (a < tolerance) return(result(n, note = "The interval is unbounded."))
  discriminant <- m[2]^2 * v[1, 1] - 2 * m[1] * m[2] * v[1, 2] + m[1]^2 * v[2, 2] - det(v)
  ends <- (m[1] * m[2] - v[1, 2] + c(-1, 1) * sqrt(max(discriminant, 0))) / a
  result(n, m[1] / m[2], ends[1], ends[2], passed = inside(ends[1], ends[2], limits))
}
