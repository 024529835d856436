# Equivalence overall: each of these tests passes, and over half of their intervals lie within `majority`.
joint_verdict <- function(tests, majority, subjects) {
  each <- results[match(tests, results$test), ]
  if (anyNA(each$lower)) return(result(subjects, note = "Not every time point has an interval."))
  result(subjects, passed = all(each$passed) && mean(inside(each$lower, each$upper, majority)) > 0.5)
}
